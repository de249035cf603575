/** JavaScript's unary and binary operators on things. */
import type { Node } from 'acorn';
import { binaryOperators } from '../core/formula/operators.js';
import { mostAbove, wholeOf } from '../core/loops/integers.js';
import { apply } from '../core/trace/apply.js';
import { Table } from '../core/trace/table.js';
import { type Bool, type Operand, type Real, Value } from '../core/trace/value.js';
import { noted } from './comparisons.js';
import { asCondition, asNumber } from './convert.js';
import type { Flow } from './flow.js';
import { remainder } from './math.js';
import { Callable } from './run.js';
import { fail, sourceOf, unsupported } from './source.js';
import { Choice, isCondition, isNumeric, isUndefined, type Thing } from './things.js';

const bitwise = new Map<string, (a: number, b: number) => number>([
  ['~', (a) => ~a],
  ['&', (a, b) => a & b],
  ['|', (a, b) => a | b],
  ['<<', (a, b) => a << b],
  ['>>', (a, b) => a >> b],
  ['>>>', (a, b) => a >>> b],
]);

function onBits(flow: Flow, operator: string, things: readonly Thing[], at: Node): Real {
  const compute = bitwise.get(operator)!;
  const [a, b = 0] = things.map((thing) => asNumber(flow, thing, at));
  if (typeof a === 'number' && typeof b === 'number') return compute(a, b);
  const tabulated = flow.rolling.known.map(operator, compute, [a, b]);
  if (tabulated !== undefined) return tabulated;
  return fail(
    at,
    `"${operator}" works only on numbers known at compile time. Write Math.trunc or Math.floor for a whole part, and "&&" or "||" for conditions.`,
  );
}

function mayBeKnownZero(factor: Real): boolean {
  const origin = factor instanceof Value ? factor.origin : undefined;
  return origin?.kind === 'lookup' && origin.source instanceof Table && origin.source.extent.hasZero;
}

/** What unrolling would have folded: the order of counters that is never in doubt, and a factor of 0. */
function asUnrolled(operator: string, a: Real, b: Real): Operand | undefined {
  if (operator === '*') return mayBeKnownZero(a) !== mayBeKnownZero(b) ? apply('times', a, b) : undefined;
  if (!/^[<>]=?$/.test(operator) || wholeOf(a) === undefined || wholeOf(b) === undefined) return undefined;
  const [low, high] = operator[0] === '<' ? [a, b] : [b, a];
  const gap = operator.length === 1 ? 1 : 0;
  if (mostAbove(low, high) <= -gap) return true;
  return mostAbove(high, low) < gap ? false : undefined;
}

export function isEqual(flow: Flow, a: Thing, b: Thing, strict: boolean, at: Node): Bool {
  if (a instanceof Choice) return flow.split(a, at, (side) => isEqual(flow, side, b, strict, at)) as Bool;
  if (b instanceof Choice) return isEqual(flow, b, a, strict, at);
  if ([a, b].every((side) => isNumeric(side) || isCondition(side))) {
    if (strict && isNumeric(a) !== isNumeric(b)) return false;
    return apply('equal', asNumber(flow, a, at), asNumber(flow, b, at));
  }
  const isNothing = (side: Thing): boolean => isUndefined(side) || (!strict && side === null);
  if (isNothing(a) !== isNothing(b)) return flow.rolling.absenceOf(isNothing(a) ? b : a);
  return a === b || [a, b].every(isNothing);
}

/** `left` and `right` are the places of the operands, and `at` that of the whole. */
export function binary(
  flow: Flow,
  operator: string,
  a: Thing,
  b: Thing,
  at: Node & { left: Node; right: Node },
): Thing {
  if (/^[=!]=/.test(operator)) {
    const equal = isEqual(flow, a, b, operator.length === 3, at);
    return noted(operator.startsWith('!') ? apply('not', equal) : equal, { operator, sides: [a, b], at });
  }
  if (operator === '^' && !sourceOf(at).written)
    fail(at, '"^" in a function is JavaScript\'s exclusive or. Write "**" for a power.');
  // Minifiers write `typeof a > "u"` for `typeof a === "undefined"`.
  if (typeof a === 'string' && typeof b === 'string' && (operator === '<' || operator === '>'))
    return operator === '<' ? a < b : a > b;
  if (bitwise.has(operator)) return onBits(flow, operator, [a, b], at);
  const compute = operator === '%' ? remainder : (binaryOperators.get(operator) ?? unsupported(at));
  const [left, right] = [asNumber(flow, a, at.left), asNumber(flow, b, at.right)];
  const result = flow.settle(
    (flow.rolling.isUsed ? asUnrolled(operator, left, right) : undefined) ?? compute(left, right),
  );
  return noted(result, { operator, sides: [a, b], at });
}

function typeOf(flow: Flow, thing: Thing, at: Node): Thing {
  if (thing instanceof Choice) return flow.split(thing, at, (side) => typeOf(flow, side, at));
  if (isNumeric(thing)) return 'number';
  if (isCondition(thing)) return 'boolean';
  if (thing instanceof Callable) return 'function';
  return isUndefined(thing) ? 'undefined' : typeof thing;
}

export function unary(flow: Flow, operator: string, thing: Thing, at: Node): Thing {
  switch (operator) {
    case '+':
      return asNumber(flow, thing, at);
    case '-':
      return apply('neg', asNumber(flow, thing, at));
    case '!':
      return apply('not', asCondition(flow, thing, at));
    case '~':
      return onBits(flow, operator, [thing], at);
    case 'void':
      return undefined;
    case 'typeof':
      return typeOf(flow, thing, at);
    default:
      return unsupported(at);
  }
}
