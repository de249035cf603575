/** The part of WebAssembly's binary instruction set that the emitter uses. */

/** An unsigned integer in LEB128. */
export function unsigned(value: number): number[] {
  const bytes: number[] = [];
  for (; value >= 0x80; value >>>= 7) bytes.push((value & 0x7f) | 0x80);
  bytes.push(value);
  return bytes;
}

export function signed(value: number): number[] {
  const bytes: number[] = [];
  for (; value < -0x40 || value >= 0x40; value >>= 7) bytes.push((value & 0x7f) | 0x80);
  bytes.push(value & 0x7f);
  return bytes;
}

export type Opcode = readonly number[];

const simd = (code: number): Opcode => [0xfd, ...unsigned(code)];

export const valueTypes = { i32: 0x7f, v128: 0x7b };

/** Blocks here never carry values, so each opens with the empty type, 0x40. */
export const control = {
  block: [0x02, 0x40],
  loop: [0x03, 0x40],
  end: [0x0b],
  branch: [0x0c],
  branchIf: [0x0d],
  select: [0x1b],
  get: [0x20],
  set: [0x21],
  tee: [0x22],
};

export const i32 = {
  load: [0x28],
  constant: [0x41],
  isZero: [0x45],
  equal: [0x46],
  unequal: [0x47],
  less: [0x48],
  lessUnsigned: [0x49],
  notLess: [0x4e],
  countOnes: [0x69],
  add: [0x6a],
  sub: [0x6b],
  mul: [0x6c],
  quotient: [0x6d],
  and: [0x71],
  extractLane: simd(0x1b),
  // With its alignment and offset.
  atomicAdd: [0xfe, 0x1e, 2, 0],
};

export const v128 = {
  load: simd(0x00),
  store: simd(0x0b),
  constant: simd(0x0c),
  not: simd(0x4d),
  and: simd(0x4e),
  andNot: simd(0x4f),
  or: simd(0x50),
  bitSelect: simd(0x52),
  anyTrue: simd(0x53),
};

const f64Ops = {
  add: simd(0xf0),
  sub: simd(0xf1),
  mul: simd(0xf2),
  div: simd(0xf3),
  neg: simd(0xed),
  abs: simd(0xec),
  min: simd(0xf6),
  max: simd(0xf7),
  sqrt: simd(0xef),
  floor: simd(0x75),
  round: simd(0x94),
  equal: simd(0x47),
  unequal: simd(0x48),
  less: simd(0x49),
  lessOrEqual: simd(0x4b),
  shiftLeft: simd(0xcb),
  shiftRight: simd(0xcd),
  bitmask: simd(0xc4),
  truncate: simd(0xfc),
  splat: simd(0x14),
  replaceLane: simd(0x22),
  fromInteger: [0xb7] as Opcode,
  loadSplat: simd(0x0a),
  loadFirst: simd(0x5d),
  loadLane: simd(0x57),
  storeLane: simd(0x5b),
  multiplyAdd: simd(0x107),
  multiplySubtract: simd(0x108),
};

const f32Ops = {
  add: simd(0xe4),
  sub: simd(0xe5),
  mul: simd(0xe6),
  div: simd(0xe7),
  neg: simd(0xe1),
  abs: simd(0xe0),
  min: simd(0xea),
  max: simd(0xeb),
  sqrt: simd(0xe3),
  floor: simd(0x68),
  round: simd(0x6a),
  equal: simd(0x41),
  unequal: simd(0x42),
  less: simd(0x43),
  lessOrEqual: simd(0x45),
  shiftLeft: simd(0xab),
  shiftRight: simd(0xad),
  bitmask: simd(0xa4),
  truncate: simd(0xf8),
  splat: simd(0x13),
  replaceLane: simd(0x20),
  fromInteger: [0xb2],
  loadSplat: simd(0x09),
  loadFirst: simd(0x5c),
  loadLane: simd(0x56),
  storeLane: simd(0x5a),
  multiplyAdd: simd(0x105),
  multiplySubtract: simd(0x106),
};

export type FloatOps = Readonly<Record<keyof typeof f64Ops, Opcode>>;

export const floatOps: Readonly<Record<'f64' | 'f32', FloatOps>> = { f64: f64Ops, f32: f32Ops };
