/** The x86-64 instructions that the emitter uses, as the processor manuals list them. */
import type { FloatType } from '../float.js';

export const gpr = { rax: 0, rcx: 1, rdx: 2, rbx: 3, rsp: 4, rbp: 5, rsi: 6, rdi: 7, r15: 15 };

/** An instruction with a ModRM byte on general registers. It works on 32 bits unless it is `wide`. */
export interface Scalar {
  readonly name: string;
  readonly opcode: readonly number[];
  readonly prefix?: number;
  readonly wide?: boolean;
  /** Stands in the place of the register, in an instruction that has none. */
  readonly digit?: number;
  readonly immediateBytes?: number;
}

export const scalars = {
  load: { name: 'mov', opcode: [0x8b] },
  store: { name: 'mov', opcode: [0x89] },
  address: { name: 'lea', opcode: [0x8d], wide: true },
  add: { name: 'add', opcode: [0x03] },
  sub: { name: 'sub', opcode: [0x2b] },
  mul: { name: 'imul', opcode: [0x0f, 0xaf] },
  compare: { name: 'cmp', opcode: [0x3b] },
  compareImmediate: { name: 'cmp', opcode: [0x83], digit: 7, immediateBytes: 1 },
  andImmediate: { name: 'and', opcode: [0x83], digit: 4, immediateBytes: 1 },
  mulImmediate: { name: 'imul', opcode: [0x69], immediateBytes: 4 },
  andWide: { name: 'and', opcode: [0x23], wide: true },
  mulWide: { name: 'imul', opcode: [0x0f, 0xaf], wide: true },
  shiftRight: { name: 'sar', opcode: [0xc1], digit: 7, immediateBytes: 1 },
  divide: { name: 'idiv', opcode: [0xf7], digit: 7 },
  moveIfAbove: { name: 'cmova', opcode: [0x0f, 0x47] },
  moveIfLess: { name: 'cmovl', opcode: [0x0f, 0x4c] },
  moveIfGreater: { name: 'cmovg', opcode: [0x0f, 0x4f] },
  countOnes: { name: 'popcnt', opcode: [0x0f, 0xb8], prefix: 0xf3 },
  prefetch: { name: 'prefetcht0', opcode: [0x0f, 0x18], digit: 1 },
  atomicAdd: { name: 'lock xadd', opcode: [0x0f, 0xc1], prefix: 0xf0 },
} satisfies Record<string, Scalar>;

/** Instructions without operands. */
export const plain = {
  ret: [0xc3],
  cdq: [0x99],
};

/** The low half of a conditional jump's opcode. */
export const conditions = { e: 0x4, ne: 0x5, l: 0xc, ge: 0xd };

/** An instruction with a VEX or an EVEX prefix. */
export interface Vector {
  readonly name: string;
  /** The implied prefix and the opcode map, as the numbers that stand for them. */
  readonly prefix: number;
  readonly map: number;
  readonly opcode: number;
  /** The W bit under each prefix. An instruction lacks the prefix that has none. */
  readonly vex?: number;
  readonly evex?: number;
  /** The size of its memory operand, where that is not a whole vector. */
  readonly bytes?: number;
  readonly digit?: number;
}

type Details = Pick<Vector, 'vex' | 'evex' | 'bytes' | 'digit'>;

/** `code` is written as in the manuals, such as `66.0F38 19`. */
function row(name: string, code: string, details: Details): Vector {
  const { 0: prefix, 1: map, 2: opcode } = code.split(/[. ]/);
  return {
    name,
    prefix: ['NP', '66', 'F3', 'F2'].indexOf(prefix),
    map: ['', '0F', '0F38', '0F3A'].indexOf(map),
    opcode: parseInt(opcode, 16),
    vex: details.vex,
    evex: details.evex,
    bytes: details.bytes,
    digit: details.digit,
  };
}

/** For one type of float. Where AVX-512 has an instruction under another name, `isWide` picks that one. */
export function vectorTable({ name: type, bytes }: FloatType, isWide: boolean) {
  const pick = <T>(f64: T, f32: T): T => (type === 'f64' ? f64 : f32);
  const [suffix, prefix, w, lane] = pick(['pd', '66', 1, 'q'] as const, ['ps', 'NP', 0, 'd'] as const);
  const [both, any] = [
    { vex: 0, evex: w },
    { vex: 0, evex: 0 },
  ];
  const packed = (stem: string, opcode: string): Vector =>
    row(`v${stem}${suffix}`, `${prefix}.0F ${opcode}`, both);
  const fused = (stem: string, opcode: string): Vector =>
    row(`v${stem}231${suffix}`, `66.0F38 ${opcode}`, { vex: w, evex: w });
  const onMasks = (stem: string, opcode: string): Vector =>
    row(`k${stem}${pick('b', 'w')}`, `${prefix}.0F ${opcode}`, { vex: 0 });
  const onParts = (stem: string, code: string): Vector =>
    row(`v${stem}f${isWide ? '32x4' : '128'}`, code, isWide ? { evex: 0, bytes: 16 } : { vex: 0 });
  const roundCode = `66.0F3A ${pick('09', '08')}`;
  const shiftCode = `66.0F ${pick('73', '72')}`;
  return {
    load: packed('movu', '10'),
    store: packed('movu', '11'),
    add: packed('add', '58'),
    mul: packed('mul', '59'),
    sub: packed('sub', '5C'),
    min: packed('min', '5D'),
    div: packed('div', '5E'),
    max: packed('max', '5F'),
    sqrt: packed('sqrt', '51'),
    and: packed('and', '54'),
    andNot: packed('andn', '55'),
    or: packed('or', '56'),
    xor: packed('xor', '57'),
    compare: packed('cmp', 'C2'),
    multiplyAdd: fused('fmadd', 'B8'),
    multiplySubtract: fused('fnmadd', 'BC'),
    round: isWide
      ? row(`vrndscale${suffix}`, roundCode, { evex: w })
      : row(`vround${suffix}`, roundCode, { vex: 0 }),
    blend: isWide
      ? row(`vblendm${suffix}`, '66.0F38 65', { evex: w })
      : row(`vblendv${suffix}`, `66.0F3A ${pick('4B', '4A')}`, { vex: 0 }),
    shiftLeft: row(`vpsll${lane}`, shiftCode, { ...both, digit: 6 }),
    shiftRight: row(`vpsrl${lane}`, shiftCode, { ...both, digit: 2 }),
    broadcast: row(`vbroadcasts${pick('d', 's')}`, `66.0F38 ${pick('19', '18')}`, { ...both, bytes }),

    addIndices: row('vpaddd', '66.0F FE', any),
    mulIndices: row('vpmulld', '66.0F38 40', any),
    clampIndices: row('vpminud', '66.0F38 3B', any),
    broadcastIndex: row('vpbroadcastd', '66.0F38 58', { ...any, bytes: 4 }),
    fromInteger: row('vmovd', '66.0F 6E', { ...any, bytes: 4 }),
    fromWideInteger: row('vmovq', '66.0F 6E', { vex: 1, evex: 1, bytes: 8 }),
    toFloats: row(`vcvtdq2${suffix}`, pick('F3.0F E6', 'NP.0F 5B'), any),
    singlesToIndices: row('vcvttps2dq', 'F3.0F 5B', any),
    toInteger: row(`vcvtts${pick('d', 's')}2si`, `${pick('F2', 'F3')}.0F 2C`, { vex: 0 }),
    widenBytes: row(`vpmovzxb${lane}`, `66.0F38 ${pick('32', '31')}`, { vex: 0 }),
    expand: row(`vpexpand${lane}`, '66.0F38 89', { evex: w, bytes }),

    // A part is 128 bits of a vector.
    insertPart: onParts('insert', '66.0F3A 18'),
    extractPart: onParts('extract', '66.0F3A 19'),
    broadcastPart: onParts('broadcast', '66.0F38 1A'),
    lowSingles: row('vunpcklps', 'NP.0F 14', any),
    highSingles: row('vunpckhps', 'NP.0F 15', any),
    lowDoubles: row('vunpcklpd', '66.0F 14', { vex: 0, evex: 1 }),
    highDoubles: row('vunpckhpd', '66.0F 15', { vex: 0, evex: 1 }),
    storeLowDouble: row('vmovlps', 'NP.0F 13', { ...any, bytes: 8 }),
    storeHighDouble: row('vmovhps', 'NP.0F 17', { ...any, bytes: 8 }),
    storeSingle: row('vextractps', '66.0F3A 17', { ...any, bytes: 4 }),

    // A mask is a vector in AVX2, and has a register of its own in AVX-512.
    maskBits: isWide ? onMasks('mov', '93') : row(`vmovmsk${suffix}`, `${prefix}.0F 50`, { vex: 0 }),
    testMask: isWide
      ? onMasks('ortest', '98')
      : row(`vtest${suffix}`, `66.0F38 ${pick('0F', '0E')}`, { vex: 0 }),
    loadMask: onMasks('mov', '90'),
    storeMask: onMasks('mov', '91'),
    andMasks: onMasks('and', '41'),
    andNotMasks: onMasks('andn', '42'),
    orMasks: onMasks('or', '45'),
    notMask: onMasks('not', '44'),
  };
}

export type VectorTable = ReturnType<typeof vectorTable>;

/** The immediates of `compare`, all false on NaN but the last, and of `round`, which raise no exception. */
export const predicates = {
  equal: 0x00,
  less: 0x11,
  lessOrEqual: 0x12,
  greater: 0x1e,
  greaterOrEqual: 0x1d,
  unordered: 0x03,
};
export const roundings = { round: 0x08, floor: 0x09 };
