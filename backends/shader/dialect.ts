/** What differs between C-style shading languages. Reals are f32, and integers have 32 bits. */
import type { Primitive } from '../../core/ir/operations.js';
import type { LocalId, Type } from '../../core/ir/program.js';
import type { Cooperation } from '../../core/layouts/warp-ir.js';

/** Operands are names or literals, so a spelling may repeat them and needs no brackets round them. */
export type Spelling = (a: string, b: string, c: string) => string;

/** The operations that no two languages spell alike. */
type Particular = 'round' | 'powerOfTwo' | 'exponent' | 'toReal' | 'toInt' | 'isFinite' | 'isNaN';

export type Spellings = Readonly<Record<Primitive, Spelling>>;

export interface Dialect {
  /** Declares a value that is set once. Like the other declarations, it has no closing semicolon. */
  constant(type: Type, name: string, value: string): string;
  variable(type: Type, name: string, value?: string): string;
  array(name: string, length: number): string;
  /** Follows the digits of a real literal. */
  readonly realSuffix: string;
  /** An expression for an infinity or NaN, which have no literals. */
  nonFinite(value: number): string;
  /** A real that the compiler knows nothing about, and so cannot reassociate with what it came from. */
  pin(a: string): string;
  readonly operations: Pick<Spellings, Particular> & Partial<Spellings>;
  /** Takes the place of `operations` where the last operand is an integer. */
  readonly integerOperations?: Partial<Spellings>;
  /** An integer expression. */
  readonly instance: string;
  /** An expression of the buffer's type. */
  load(buffer: string, row: string, column: string): string;
  /** A whole statement. */
  store(buffer: string, column: string, value: string): string;
  /** For a local that is no variable of the function: the place of its element. */
  spilled?(local: LocalId, index: string): string | undefined;
  /** For the warp layout: an expression where the statement defines a value, and otherwise a whole statement. */
  cooperate?(statement: Cooperation, operand: (id: number) => string): string;
}

export const commonOperations: Omit<Spellings, Particular> = {
  add: (a, b) => `${a} + ${b}`,
  sub: (a, b) => `${a} - ${b}`,
  mul: (a, b) => `${a} * ${b}`,
  div: (a, b) => `${a} / ${b}`,
  neg: (a) => `-${a}`,
  abs: (a) => `abs(${a})`,
  // The built-in min and max may return either operand when one is NaN.
  min: (a, b) => `${b} < ${a} ? ${b} : ${a}`,
  max: (a, b) => `${a} < ${b} ? ${b} : ${a}`,
  sqrt: (a) => `sqrt(${a})`,
  floor: (a) => `floor(${a})`,
  quotient: (a, b) => `${a} / ${b}`,
  less: (a, b) => `${a} < ${b}`,
  lessOrEqual: (a, b) => `${a} <= ${b}`,
  equal: (a, b) => `${a} == ${b}`,
  and: (a, b) => `${a} && ${b}`,
  or: (a, b) => `${a} || ${b}`,
  not: (a) => `!${a}`,
  select: (test, a, b) => `${test} ? ${a} : ${b}`,
};
