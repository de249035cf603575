/** The forms of one instruction set, AVX2 or AVX-512, for one type of float. */
import type { FloatType } from '../float.js';
import type { InstructionSet } from '../machine-code.js';
import type { Processor } from './allocator.js';
import { type Assembler, type Memory, memory, type Operand, zeroing } from './assembler.js';
import {
  gpr,
  plain,
  predicates,
  roundings,
  type Scalar,
  scalars,
  type Vector,
  vectorTable,
  type VectorTable,
} from './encodings.js';
import type { Move } from './frame.js';
import { type Emit, form, type Form } from './steps.js';

/** rax and rdx are for use within a form. These hold the session's memory, the frame, and the constants. */
export const [memoryBase, frameBase, constantBase] = [gpr.rbx, gpr.rbp, gpr.r15];

const numbers = (from: number, to: number): number[] =>
  Array.from({ length: to - from }, (_, place) => from + place);

export class VectorUnit implements Processor {
  readonly isWide: boolean;
  readonly width: number;
  readonly available: Processor['available'];
  readonly table: VectorTable;

  constructor(
    set: InstructionSet,
    readonly float: FloatType,
  ) {
    this.isWide = set === 'avx512';
    this.width = this.isWide ? 64 : 32;
    this.table = vectorTable(float, this.isWide);
    this.available = {
      vector: numbers(0, this.isWide ? 32 : 16),
      // As a mask, k0 means none.
      mask: numbers(1, 8),
      general: [gpr.rcx, gpr.rsi, gpr.rdi, ...numbers(8, 15)],
    };
  }

  move(code: Assembler, { bank, to, from }: Move): void {
    const { table, width } = this;
    if (typeof to !== 'number') {
      if (bank === 'general') code.scalar(scalars.store, from as number, to);
      else if (bank === 'mask') code.vector(table.storeMask, 16, from as number, 0, to);
      else code.vector(table.store, width, from as number, 0, to);
    } else if (bank === 'general') code.scalar(scalars.load, to, from);
    else if (bank === 'mask') code.vector(table.loadMask, 16, to, 0, from);
    else this.load(code, to, from, 0);
  }

  load(code: Assembler, to: number, from: Operand, mask: number): void {
    const { table, width } = this;
    if (typeof from === 'number' || !from.broadcast)
      return code.vector(table.load, width, to, 0, from, undefined, mask);
    const spreading = from.broadcast === 4 ? table.broadcastIndex : table.broadcast;
    code.vector(spreading, width, to, 0, memory(from.base, from.displacement), undefined, mask);
  }
}

function commuting(first: Form, second = first): Form {
  first.exchanged = second;
  return first;
}

export function vectorForms(unit: VectorUnit) {
  const { table, width, isWide, float } = unit;
  const unary = (row: Vector, immediate?: number): Form =>
    form((code, to, from) => code.vector(row, width, to[0], 0, from[0], immediate), { mayBeInMemory: 0 });
  const binary = (row: Vector, immediate?: number): Form =>
    form((code, to, from) => code.vector(row, width, to[0], from[0] as number, from[1], immediate), {
      mayBeInMemory: 1,
    });
  const comparison = (predicate: number, mirrored: number): Form =>
    commuting(binary(table.compare, predicate), binary(table.compare, mirrored));
  const fused = (row: Vector): Form =>
    form((code, to, from) => code.vector(row, width, to[0], from[1] as number, from[2]), {
      overlap: 'tied',
      mayBeInMemory: 2,
    });
  const shift = (row: Vector): Form =>
    form((code, to, from) => code.vector(row, width, 0, to[0], from[0], float.fractionBits));
  // The manuals give instructions on two masks the length of 32 bytes.
  const onMasks = (row: Vector): Form =>
    form((code, to, from) => code.vector(row, 32, to[0], from[0] as number, from[1]));
  const blend: Emit = (code, to, { 0: otherwise, 1: chosen, 2: mask }) =>
    isWide
      ? code.vector(table.blend, width, to[0], otherwise as number, chosen, undefined, mask as number)
      : code.vector(table.blend, width, to[0], otherwise as number, chosen, (mask as number) << 4);
  const [and, andNot, or] = [commuting(binary(table.and)), binary(table.andNot), commuting(binary(table.or))];
  return {
    add: commuting(binary(table.add)),
    mul: commuting(binary(table.mul)),
    sub: binary(table.sub),
    div: { ...binary(table.div), latency: 14 },
    min: binary(table.min),
    max: binary(table.max),
    sqrt: { ...unary(table.sqrt), latency: 20 },
    floor: unary(table.round, roundings.floor),
    round: unary(table.round, roundings.round),
    less: comparison(predicates.less, predicates.greater),
    lessOrEqual: comparison(predicates.lessOrEqual, predicates.greaterOrEqual),
    equal: comparison(predicates.equal, predicates.equal),
    unordered: binary(table.compare, predicates.unordered),
    /** These two read the sum so far first. */
    multiplyAdd: fused(table.multiplyAdd),
    multiplySubtract: fused(table.multiplySubtract),
    and,
    /** It inverts its first operand. */
    andNot,
    or,
    xor: commuting(binary(table.xor)),
    shiftLeft: shift(table.shiftLeft),
    shiftRight: shift(table.shiftRight),
    /** Reads what the slots outside the mask get, what those inside get, and the mask. */
    blend: form(blend, { mayBeInMemory: 1 }),
    /** Reads a vector and a mask. */
    keep: isWide
      ? form((code, to, from) => unit.load(code, to[0], from[0], (from[1] as number) | zeroing), {
          mayBeInMemory: 0,
        })
      : and,
    andMasks: isWide ? onMasks(table.andMasks) : and,
    andNotMasks: isWide ? onMasks(table.andNotMasks) : andNot,
    orMasks: isWide ? onMasks(table.orMasks) : or,
    notMask: form((code, to, from) => code.vector(table.notMask, 16, to[0], 0, from[0])),
    testMask: form(
      (code, _, from) => code.vector(table.testMask, isWide ? 16 : width, from[0] as number, 0, from[0]),
      { hasEffect: true },
    ),
    addIndices: commuting(binary(table.addIndices)),
    mulIndices: commuting(binary(table.mulIndices)),
    clampIndices: commuting(binary(table.clampIndices)),
    singlesToIndices: unary(table.singlesToIndices),
    /** For f64 it converts the i32 of the lower half, so it suits only a vector that has the same one everywhere. */
    toFloats: form((code, to, from) => code.vector(table.toFloats, width, to[0], 0, from[0])),
    lowSingles: binary(table.lowSingles),
    highSingles: binary(table.highSingles),
    lowDoubles: form((code, to, from) =>
      code.vector(table.lowDoubles, width, to[0], from[0] as number, from[1]),
    ),
    highDoubles: form((code, to, from) =>
      code.vector(table.highDoubles, width, to[0], from[0] as number, from[1]),
    ),
  };
}

/** Forms that pass between integers and vectors or masks. */
export function crossingForms({ table, width, isWide }: VectorUnit) {
  const bitsOf = (code: Assembler, to: number, mask: Operand): void =>
    code.vector(table.maskBits, isWide ? 16 : width, to, 0, mask);
  // AVX2 multiplies twice: to give each of the mask's bits a byte, and to sum the bytes below each.
  const ranksByProducts: Emit = (code, { 0: to }, from) => {
    const factors = from[1] as Memory;
    bitsOf(code, gpr.rax, from[0]);
    code.scalar(scalars.andImmediate, 0, gpr.rax, 0x7f);
    [scalars.mulWide, scalars.andWide, scalars.mulWide].forEach((instruction, place) =>
      code.scalar(instruction, gpr.rax, memory(factors.base, factors.displacement + 8 * place)),
    );
    code.vector(table.fromWideInteger, 16, to, 0, gpr.rax);
    code.vector(table.widenBytes, width, to, 0, to);
  };
  return {
    spread: form(
      (code, { 0: to }, { 0: from }) => {
        if (typeof from === 'number') code.vector(table.fromInteger, 16, to, 0, from);
        code.vector(table.broadcastIndex, width, to, 0, typeof from === 'number' ? to : from);
      },
      { mayBeInMemory: 0 },
    ),
    spreadWord: form((code, to, _, address) =>
      code.vector(table.broadcastIndex, width, to[0], 0, memory(memoryBase, address)),
    ),
    count: form((code, to, from) => {
      bitsOf(code, to[0], from[0]);
      code.scalar(scalars.countOnes, to[0], to[0]);
    }),
    /** Reads the mask and `rankTable`. */
    ranks: isWide
      ? form((code, to, from) =>
          code.vector(table.expand, width, to[0], 0, from[1], undefined, (from[0] as number) | zeroing),
        )
      : form(ranksByProducts, { mustBeInMemory: 1 }),
  };
}

/** The constant that the form `ranks` needs, as i32. */
export function rankTable({ isWide, float }: VectorUnit): number[] {
  if (isWide) return numbers(0, 16).map((word) => Math.floor((4 * word) / float.bytes));
  return [0x10204081, 0x00020408, 0x01010101, 0x01010101, 0x01010100, 0x01010101, 0, 0];
}

const cacheLine = 64;

const updating = (instruction: Scalar): Form =>
  form((code, to, from) => code.scalar(instruction, to[0], from[1]), { overlap: 'tied', mayBeInMemory: 1 });

const choosing = (move: Scalar): Form =>
  form(
    (code, to, from) => {
      code.scalar(scalars.compare, to[0], from[1]);
      code.scalar(move, to[0], from[1]);
    },
    { overlap: 'tied', mayBeInMemory: 1 },
  );

export const integerForms = {
  add: updating(scalars.add),
  sub: updating(scalars.sub),
  mul: updating(scalars.mul),
  min: choosing(scalars.moveIfGreater),
  max: choosing(scalars.moveIfLess),
  clamp: choosing(scalars.moveIfAbove),
  quotient: form(
    (code, to, from) => {
      code.scalar(scalars.load, gpr.rax, from[0]);
      code.bytes(plain.cdq);
      code.scalar(scalars.divide, 0, from[1]);
      code.scalar(scalars.load, to[0], gpr.rax);
    },
    { mayBeInMemory: 1 },
  ),
  times: form((code, to, from, factor) => code.scalar(scalars.mulImmediate, to[0], from[0], factor), {
    mayBeInMemory: 0,
  }),
  shiftRight: form((code, to, _, bits) => code.scalar(scalars.shiftRight, 0, to[0], bits), {
    overlap: 'tied',
  }),
  compare: form((code, _, from) => code.scalar(scalars.compare, from[0] as number, from[1]), {
    mayBeInMemory: 1,
    hasEffect: true,
  }),
  loadWord: form((code, to, _, address) => code.scalar(scalars.load, to[0], memory(memoryBase, address))),
  addToWord: form(
    (code, to, _, address) => code.scalar(scalars.atomicAdd, to[0], memory(memoryBase, address)),
    { overlap: 'tied', hasEffect: true },
  ),
  prefetch: form(
    (code, _, from, bytes) => {
      for (let offset = 0; offset < bytes; offset += cacheLine)
        code.scalar(scalars.prefetch, 0, memory(memoryBase, offset, from[0] as number));
    },
    { hasEffect: true },
  ),
  /** The detail is its place among those that the caller left at the top of the stack. */
  argument: form((code, to, _, place) => code.scalar(scalars.load, to[0], memory(gpr.rsp, 8 * (place + 1)))),
  return: form((code) => code.bytes(plain.ret), { hasEffect: true }),
};
