/**
 * Algebraic identities, applied as operations are recorded. None reassociates, so error-free transformations
 * such as two-sum survive. A literal zero is structural: it annihilates even an infinite or NaN factor.
 */
import type { Operation } from '../ir/operations.js';
import { type Operand, Value } from './value.js';

type Apply = (op: Operation, ...args: Operand[]) => Operand;
type Rule = (apply: Apply, a: Operand, b: Operand, c: Operand) => Operand | undefined;

/** Whole powers up to this become products, whose rounding error grows with the exponent. */
const largestMultipliedPower = 32;

function inside(op: Operation, operand: Operand): Operand | undefined {
  return operand instanceof Value && operand.op === op ? operand.args[0] : undefined;
}

/** Moves signs out of a product or quotient, so that `a * b` and `-a * b` share their work. */
function liftSign(apply: Apply, op: Operation, a: Operand, b: Operand): Operand | undefined {
  const [left, right] = [inside('neg', a), inside('neg', b)];
  if (left !== undefined)
    return typeof b === 'number' ? apply(op, left, -b) : apply('neg', apply(op, left, b));
  if (right !== undefined)
    return typeof a === 'number' ? apply(op, -a, right) : apply('neg', apply(op, a, right));
  return undefined;
}

function product(apply: Apply, op: Operation, a: Operand, b: Operand): Operand | undefined {
  if (a === 0 || b === 0) return 0;
  if (a === 1 || b === 1) return a === 1 ? b : a;
  if (a === -1 || b === -1) return apply('neg', a === -1 ? b : a);
  return liftSign(apply, op, a, b);
}

function wholePower(apply: Apply, base: Operand, exponent: number): Operand {
  if (exponent <= 1) return exponent === 0 ? 1 : base;
  const half = wholePower(apply, base, exponent >> 1);
  const square = apply('mul', half, half);
  return exponent % 2 === 0 ? square : apply('mul', square, base);
}

function connective(absorbing: boolean): Rule {
  return (_apply, a, b) => {
    if (a === absorbing || b === absorbing) return absorbing;
    if (a === !absorbing) return b;
    return b === !absorbing || a === b ? a : undefined;
  };
}

const idempotent: Rule = (_apply, a, b) => (a === b ? a : undefined);

export const identities: Partial<Record<Operation, Rule>> = {
  add(apply, a, b) {
    if (a === 0 || b === 0) return a === 0 ? b : a;
    const [left, right] = [inside('neg', a), inside('neg', b)];
    if (right !== undefined) return apply('sub', a, right);
    return left === undefined ? undefined : apply('sub', b, left);
  },
  sub(apply, a, b) {
    if (b === 0) return a;
    const right = inside('neg', b);
    return right === undefined ? undefined : apply('add', a, right);
  },
  mul: (apply, a, b) => product(apply, 'mul', a, b),
  times: (apply, a, b) =>
    Number.isFinite(a) || Number.isFinite(b) ? apply('mul', a, b) : product(apply, 'times', a, b),
  div(apply, a, b) {
    const exact = typeof b === 'number' && Math.abs(b) === 2 ** Math.round(Math.log2(Math.abs(b)));
    return exact && Math.abs(Math.log2(Math.abs(b))) < 100
      ? apply('mul', a, 1 / b)
      : liftSign(apply, 'div', a, b);
  },
  pow(apply, a, b) {
    if (b === 0.5) return apply('sqrt', a);
    if (typeof b !== 'number' || !Number.isInteger(b) || Math.abs(b) > largestMultipliedPower)
      return undefined;
    return b < 0 ? apply('div', 1, wholePower(apply, a, -b)) : wholePower(apply, a, b);
  },
  neg: (_apply, a) => inside('neg', a),
  abs(apply, a) {
    const magnitude = inside('neg', a) ?? inside('abs', a);
    return magnitude === undefined ? undefined : apply('abs', magnitude);
  },
  min: idempotent,
  max: idempotent,
  and: connective(false),
  or: connective(true),
  not: (_apply, a) => inside('not', a),
  select(apply, test, a, b) {
    if (typeof test === 'boolean') return test ? a : b;
    if (a === b) return a;
    if (typeof a === 'boolean') return a ? apply('or', test, b) : apply('and', apply('not', test), b);
    if (b === false) return apply('and', test, a);
    const opposite = inside('not', test);
    return opposite === undefined ? undefined : apply('select', opposite, b, a);
  },
};
