/** JavaScript's unary and binary operators on things. */
import type { Node } from 'acorn';
import { binaryOperators } from '../core/formula/operators.js';
import { apply } from '../core/trace/apply.js';
import type { Bool } from '../core/trace/value.js';
import { noted } from './comparisons.js';
import { asCondition, asNumber } from './convert.js';
import type { Flow } from './flow.js';
import { remainder } from './math.js';
import { fail, sourceOf, unsupported } from './source.js';
import { Callable, Choice, isCondition, isNumeric, isUndefined, type Thing } from './things.js';

const bitwise = new Map<string, (a: number, b: number) => number>([
  ['&', (a, b) => a & b],
  ['|', (a, b) => a | b],
  ['<<', (a, b) => a << b],
  ['>>', (a, b) => a >> b],
  ['>>>', (a, b) => a >>> b],
]);

function bitsOf(flow: Flow, thing: Thing, operator: string, at: Node): number {
  const number = asNumber(flow, thing, at);
  if (typeof number === 'number') return number;
  return fail(
    at,
    `"${operator}" works only on numbers known at compile time. Write Math.trunc or Math.floor for a whole part, and "&&" or "||" for conditions.`,
  );
}

export function isEqual(flow: Flow, a: Thing, b: Thing, strict: boolean, at: Node): Bool {
  if (a instanceof Choice) return flow.split(a, at, (side) => isEqual(flow, side, b, strict, at)) as Bool;
  if (b instanceof Choice) return isEqual(flow, b, a, strict, at);
  if ([a, b].every((side) => isNumeric(side) || isCondition(side))) {
    if (strict && isNumeric(a) !== isNumeric(b)) return false;
    return apply('equal', asNumber(flow, a, at), asNumber(flow, b, at));
  }
  return a === b || [a, b].every((side) => isUndefined(side) || (!strict && side === null));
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
  const onBits = bitwise.get(operator);
  if (onBits) return onBits(bitsOf(flow, a, operator, at), bitsOf(flow, b, operator, at));
  const compute = operator === '%' ? remainder : (binaryOperators.get(operator) ?? unsupported(at));
  const result = flow.budget.record(compute(asNumber(flow, a, at.left), asNumber(flow, b, at.right)));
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
      return ~bitsOf(flow, thing, operator, at);
    case 'void':
      return undefined;
    case 'typeof':
      return typeOf(flow, thing, at);
    default:
      return unsupported(at);
  }
}
