/** A thing as the number, condition, index or array that its place needs, or an error at that place. */
import type { Node } from 'acorn';
import { apply } from '../core/trace/apply.js';
import { type Bool, type Real, Value } from '../core/trace/value.js';
import type { Flow } from './flow.js';
import { fail, quote, sourceOf } from './source.js';
import {
  Callable,
  Choice,
  describe,
  isCondition,
  isNumeric,
  isUndefined,
  List,
  Missing,
  type Run,
  type Thing,
} from './things.js';

export function mismatch(thing: Thing, at: Node, needed: string): never {
  if (thing instanceof Missing) fail(thing.origin, thing.reason);
  let remedy = '';
  if (thing === undefined) remedy = ' Give it a value on every path.';
  else if (at.type === 'ArrayExpression') remedy = ' Group terms with round brackets.';
  else if (thing instanceof List) {
    const unpack = sourceOf(at).written ? '' : ', or unpack an argument, as in ([a, b]) => a * b';
    remedy = ` Pick an element with an index, such as [0]${unpack}.`;
  } else if (thing instanceof Callable)
    remedy =
      ' Call it, with its arguments in parentheses. For a value of your own by that name, declare it or hand it in through "constants".';
  else if (isNumeric(thing) && needed === 'a function') remedy = ' Write a product with "*".';
  return fail(at, `${quote(at)} needs ${needed} here, and has ${describe(thing)}.${remedy}`);
}

export function asNumber(flow: Flow, thing: Thing, at: Node): Real {
  if (isNumeric(thing)) return thing;
  if (isCondition(thing)) return apply('select', thing, 1, 0);
  if (thing instanceof Choice) return flow.split(thing, at, (side) => asNumber(flow, side, at)) as Real;
  return mismatch(thing, at, 'a number');
}

/** JavaScript's truthiness. */
export function asCondition(flow: Flow, thing: Thing, at: Node): Bool {
  if (thing instanceof Value) return thing.type === 'bool' ? thing : apply('less', 0, apply('abs', thing));
  if (thing instanceof Choice) return flow.split(thing, at, (side) => asCondition(flow, side, at)) as Bool;
  return !isUndefined(thing) && Boolean(thing);
}

/** A number that shapes the program, such as an index or a length. */
export function asKnown(flow: Flow, thing: Thing, at: Node, role: string): number {
  const number = asNumber(flow, thing, at);
  if (typeof number === 'number') return number;
  return fail(
    at,
    `${role} must be known at compile time, and this one depends on the inputs. Choose between the cases with "?:" or "if".`,
  );
}

export function lengthOf(flow: Flow, list: List, at: Node): number {
  return asKnown(flow, flow.read(list.length), at, 'the length of an array');
}

export function asElements(flow: Flow, thing: Thing, at: Node): Thing[] {
  if (thing instanceof List) {
    const length = lengthOf(flow, thing, at);
    flow.budget.spend(length);
    return thing.cells.slice(0, length).map((cell) => flow.read(cell));
  }
  if (!(thing instanceof Choice)) return mismatch(thing, at, 'an array');
  const sides: Thing[][] = [];
  flow.split(thing, at, (side) => void sides.push(asElements(flow, side, at)));
  const [a, b = a] = sides;
  if (a.length !== b.length) {
    fail(
      at,
      `the array has ${a.length} or ${b.length} elements, depending on the inputs. Give it one length.`,
    );
  }
  return a.map((element, index) => flow.choose(thing.test, element, b[index]));
}

export function call(run: Run, callee: Thing, args: readonly Thing[], at: Node): Thing {
  if (callee instanceof Choice) return run.flow.split(callee, at, (side) => call(run, side, args, at));
  if (!(callee instanceof Callable)) return mismatch(callee, at, 'a function');
  run.flow.budget.enter(at);
  const result = callee.invoke(args, at, run);
  run.flow.budget.leave();
  return result;
}
