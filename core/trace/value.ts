import type { Operation } from '../ir/operations.js';
import type { Statement, Type, ValueId } from '../ir/program.js';

/** A block that is being recorded, or has been. */
export interface Scope {
  readonly parent: Scope | undefined;
  readonly depth: number;
  readonly kind: 'kernel' | 'when' | 'loop' | 'range' | 'lanes';
  readonly statements: Statement[];
  open: boolean;
}

/** The part of the recorder that a value needs to extend its own expression. */
export interface Emitter {
  /** How many values it has recorded. */
  readonly size: number;
  emit(op: Operation, type: Type, operandType: Type, args: readonly Operand[]): Value;
}

/** A number that is known only when the kernel runs. It remembers how it was computed, for differentiation. */
export class Value {
  constructor(
    readonly emitter: Emitter,
    readonly id: ValueId,
    readonly type: Type,
    readonly scope: Scope,
    readonly op: Operation | undefined,
    readonly args: readonly Operand[],
  ) {}
}

/** What is known at compile time stays a plain number or boolean. */
export type Real = Value | number;
export type Int = Value | number;
export type Bool = Value | boolean;
export type Operand = Value | number | boolean;
