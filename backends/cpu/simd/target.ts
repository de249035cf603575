/**
 * A vector machine with any number of registers. The rest of this folder turns a kernel into its instructions:
 * masks, refill and clamped addresses. A target only spells each instruction, for WebAssembly or for x86-64.
 */
import type { Primitive } from '../../../core/ir/operations.js';
import type { FloatType } from '../float.js';

export type Register = number;

/**
 * A `vector` has a float for each slot, a `mask` a truth, and `indices` an i32. An `integer` is one i32, and may
 * stand wherever indices are read.
 */
export type Kind = 'vector' | 'mask' | 'indices' | 'integer';

/**
 * A `value` is set once. A `variable` is set any number of times, and starts undefined. Both end with the block
 * that they were made in. A `lasting` register is a variable that is zero when the function starts, and never ends.
 */
export type Life = 'value' | 'variable' | 'lasting';

/**
 * On vectors and masks: the IR's primitives, where `add` and `sub` of (a, b, c) are c ± a × b, and `andNot`.
 * On integers: `add`, `sub`, `mul`, `min`, `max`, `clamp`, and `quotient` by a positive number.
 * On indices: `add`, `mul`, `clamp` and `select`. `clamp` is the lesser as unsigned numbers.
 */
export type Instruction = Exclude<Primitive, 'toReal' | 'toInt'> | 'andNot' | 'clamp';

/** `any` and `none` test a mask, and the others compare two integers. */
export type Test = 'any' | 'none' | 'less' | 'notLess' | 'equal' | 'unequal';

export type Label = number;

/** Where a cell of a buffer is: at the sum of these, in bytes from the start of the session's memory. */
export interface Cell {
  /** Indices, or an integer when all slots have the same cell. */
  readonly address: Register;
  /** An integer. */
  readonly shift?: Register;
  readonly offset: number;
  /** A hint: the address of an i32 that may well be 0, in which case all slots have the same cell. */
  readonly spread?: number;
}

/** A place in an array of vectors, which is `index` plus `offset`. */
export interface Element {
  readonly array: number;
  readonly index?: Register;
  readonly offset: number;
}

export interface Target {
  readonly float: FloatType;
  /** How many floats a vector has. */
  readonly slots: number;
  /** How many neighbouring cells a load or store takes at once. */
  readonly tile: number;
  /** A kernel with more scalar locals than this keeps them in arrays. */
  readonly mostVariables: number;
  /** A solver of at most this many statements runs two vectors side by side. */
  readonly largestDoubled: number;
  /** The function's arguments, as integer variables: its range of instances, and room that idle slots may write to. */
  readonly first: Register;
  readonly end: Register;
  readonly discard: Register;

  register(kind: Kind, life: Life): Register;
  /** Says that the register will not be named again. */
  release(register: Register): void;
  constant(kind: Kind, value: number): Register;

  compute(instruction: Instruction, to: Register, a: Register, b?: Register, c?: Register): void;
  /** Leaves the slots outside `mask` as they are. */
  copy(to: Register, from: Register, mask?: Register): void;
  /** Whole numbers from a vector to indices, or from an integer or indices that are not negative to a vector. */
  convert(to: Register, from: Register): void;
  /** To an integer, how many slots are set. To indices, for each slot that is set, how many before it are. */
  count(to: Register, mask: Register): void;

  /** Reads neighbouring cells into vectors, leaving out the holes of `to`, or one cell into an integer. */
  load(to: readonly (Register | undefined)[], cell: Cell): void;
  store(from: readonly Register[], cell: Cell): void;
  /** A hint that these bytes, from the address in an integer, will soon be used. It may point anywhere. */
  prefetch?(address: Register, bytes: number): void;
  /** Reads the i32 at a fixed address. */
  loadWord(to: Register, address: number): void;
  /** Adds to such an i32 atomically, and gives what it held. */
  addToWord(to: Register, address: number, amount: Register): void;

  /** Reserves an array of this many vectors. */
  array(length: number): number;
  getElement(to: Register, element: Element): void;
  setElement(element: Element, from: Register, mask?: Register): void;

  /** A jump to the label leaves the block. */
  block(body: (exit: Label) => void): void;
  /** The body's last instruction, and no other, jumps to the label to repeat it. */
  loop(body: (again: Label) => void): void;
  jump(label: Label, test?: Test, a?: Register, b?: Register): void;
}
