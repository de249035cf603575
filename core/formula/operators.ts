/** JavaScript's operators in terms of the IR's operations. */
import { apply } from '../trace/apply.js';
import type { Operand } from '../trace/value.js';

type Binary = (a: Operand, b: Operand) => Operand;

const equal: Binary = (a, b) => apply('equal', a, b);
const unequal: Binary = (a, b) => apply('not', equal(a, b));

export const binaryOperators: ReadonlyMap<string, Binary> = new Map<string, Binary>([
  ['+', (a, b) => apply('add', a, b)],
  ['-', (a, b) => apply('sub', a, b)],
  ['*', (a, b) => apply('mul', a, b)],
  ['/', (a, b) => apply('div', a, b)],
  ['**', (a, b) => apply('pow', a, b)],
  ['^', (a, b) => apply('pow', a, b)],
  ['<', (a, b) => apply('less', a, b)],
  ['<=', (a, b) => apply('lessOrEqual', a, b)],
  ['>', (a, b) => apply('less', b, a)],
  ['>=', (a, b) => apply('lessOrEqual', b, a)],
  ['==', equal],
  ['===', equal],
  ['!=', unequal],
  ['!==', unequal],
  ['&&', (a, b) => apply('and', a, b)],
  ['||', (a, b) => apply('or', a, b)],
]);

export const unaryOperators: ReadonlyMap<string, (a: Operand) => Operand> = new Map<
  string,
  (a: Operand) => Operand
>([
  ['+', (a) => a],
  ['-', (a) => apply('neg', a)],
  ['!', (a) => apply('not', a)],
]);
