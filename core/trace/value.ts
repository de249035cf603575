import type { Operation } from '../ir/operations.js';
import type { BufferShape, LocalId, Statement, Type, ValueId } from '../ir/program.js';
import type { Table } from './table.js';

/** A block that is being recorded, or has been. */
export interface Scope {
  readonly parent: Scope | undefined;
  readonly depth: number;
  readonly kind: 'kernel' | 'when' | 'loop' | 'range' | 'lanes';
  readonly statements: Statement[];
  open: boolean;
  /** The loop whose body this is, if derivatives can see through it. */
  loop?: Loop;
  /** A finished loop in this block that is being extended. What stands after it is out of its sight. */
  reentered?: Loop;
}

/** A `range` that is part of an expression: it has no effect but on the values that it carries. */
export interface Loop {
  readonly kind: 'counter';
  readonly counter: Value;
  readonly from: Int;
  readonly to: Int;
  /** How many passes to expect, where the bounds are not literals. */
  readonly passes: number | undefined;
  readonly carried: Carried[];
  /** Statements that go just before it, at the top of its body and just after it. */
  readonly around: Readonly<Record<'before' | 'top' | 'after', Statement[]>>;
  /** Its `place` among the values of its block. Infinite until it is finished. */
  place: number;
}

/** A value that one pass of a loop hands to the next. */
export interface Carried {
  readonly kind: 'carried';
  readonly loop: Loop;
  readonly local: LocalId;
  first: Operand;
  /** At the start of a pass. */
  current: Value;
  next: Operand;
  /** After the loop. Present once that is finished. */
  last: Value;
}

/** A load from a buffer that the kernel does not store to. */
export interface Lookup {
  readonly kind: 'lookup';
  readonly source: BufferShape | Table;
  readonly row: Int;
  readonly column: Int;
}

/** The part of the recorder that a value needs to extend its own expression. */
export interface Emitter {
  /** How many values it has recorded. */
  readonly size: number;
  emit(op: Operation, type: Type, operandType: Type, args: readonly Operand[]): Value;
}

/** A number that is known only when the kernel runs. It remembers how it was computed, for differentiation. */
export class Value {
  /** For one that no operation computes. */
  origin: Loop | Carried | Lookup | undefined = undefined;
  /** Orders it against the loops of its block. */
  place: number;

  constructor(
    readonly emitter: Emitter,
    readonly id: ValueId,
    readonly type: Type,
    readonly scope: Scope,
    readonly op: Operation | undefined,
    readonly args: readonly Operand[],
  ) {
    this.place = id;
  }
}

/** What is known at compile time stays a plain number or boolean. */
export type Real = Value | number;
export type Int = Value | number;
export type Bool = Value | boolean;
export type Operand = Value | number | boolean;
