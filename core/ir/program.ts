/**
 * The IR: typed, structured, plain data. A program is buffers and kernels. A kernel runs once for each row
 * of its outputs; that run, an instance, reads any row of any buffer and writes only its own.
 * `backends/reference` defines what each statement means.
 */
import type { Operation } from './operations.js';
import type { Precision } from './precision.js';

/** Integers are exact up to 2^24 in magnitude, so that a backend may hold them in an f32. */
export type Type = 'real' | 'int' | 'bool';

/** An index into `Kernel.values`. A value is set once, and is visible in the rest of its block. */
export type ValueId = number;

/** An index into `Kernel.locals`. */
export type LocalId = number;

export interface ValueInfo {
  readonly type: Type;
  /** Present on literals, which no statement defines. Booleans are 0 and 1. */
  readonly constant?: number;
  /** On the counter of a range whose bounds come from data: about how many passes it makes. */
  readonly passes?: number;
}

/** A vector has one element a lane and a matrix one row a lane. In a symmetric one, (i, j) is (j, i). */
export type Shape = 'scalar' | 'vector' | 'matrix' | 'symmetric';

/** Mutable storage of one instance. Only scalars may be other than real. */
export interface Local {
  readonly type: Type;
  readonly shape: Shape;
}

/** A table of `width` columns. Its number of rows is chosen when a session is allocated. */
export interface BufferShape {
  readonly name: string;
  readonly type: 'real' | 'int';
  readonly width: number;
}

export type Reduction = 'add' | 'min' | 'max';

export type Block = readonly Statement[];

export type Statement =
  | {
      readonly kind: 'apply';
      readonly id: ValueId;
      readonly op: Operation;
      readonly args: readonly ValueId[];
    }
  /** The number of the row that this instance writes. */
  | { readonly kind: 'instance'; readonly id: ValueId }
  /** A buffer of one row serves every row number. An output is read at the instance's row, before any store to that cell. */
  | {
      readonly kind: 'load';
      readonly id: ValueId;
      readonly buffer: string;
      readonly row: ValueId;
      readonly column: ValueId;
    }
  /** Cells that are not stored to keep their contents. */
  | { readonly kind: 'store'; readonly buffer: string; readonly column: ValueId; readonly value: ValueId }
  /** Starts the life of a local, which lasts to the end of the block. Each element is set before it is read. */
  | { readonly kind: 'declare'; readonly local: LocalId }
  /** An index is made of literals and of the counters of loops whose bounds are such, never of data. */
  | {
      readonly kind: 'get';
      readonly id: ValueId;
      readonly local: LocalId;
      readonly index: readonly ValueId[];
    }
  | {
      readonly kind: 'set';
      readonly local: LocalId;
      readonly index: readonly ValueId[];
      readonly value: ValueId;
    }
  /** Combines the lanes of a vector as a shuffle-down tree does, and gives every lane the result. */
  | { readonly kind: 'reduce'; readonly id: ValueId; readonly op: Reduction; readonly local: LocalId }
  | { readonly kind: 'when'; readonly condition: ValueId; readonly body: Block; readonly otherwise: Block }
  /** Repeats until an `exit`, and at most `limit` times. */
  | { readonly kind: 'loop'; readonly limit: number; readonly body: Block }
  /** Stands directly in the body of a `loop`. */
  | { readonly kind: 'exit'; readonly condition: ValueId }
  /** Counts `id` from `from` up to, and without, `to`. */
  | {
      readonly kind: 'range';
      readonly id: ValueId;
      readonly from: ValueId;
      readonly to: ValueId;
      readonly body: Block;
    }
  /**
   * As `range`, but side by side: lane `id` sets only its own element or row, and reads nothing that another
   * lane sets in the same statement. Everything outside a `lanes` statement is uniform across the warp.
   */
  | {
      readonly kind: 'lanes';
      readonly id: ValueId;
      readonly from: ValueId;
      readonly to: ValueId;
      readonly body: Block;
    };

export type StatementOf<Kind extends Statement['kind']> = Extract<Statement, { kind: Kind }>;

export interface Kernel {
  readonly name: string;
  /** The length of its vectors. */
  readonly lanes: number;
  /** The buffers that it stores to. They have equally many rows: the number of instances. */
  readonly outputs: readonly string[];
  readonly values: readonly ValueInfo[];
  readonly locals: readonly Local[];
  readonly body: Block;
}

export interface Program {
  readonly precision: Precision;
  readonly buffers: readonly BufferShape[];
  readonly kernels: readonly Kernel[];
}
