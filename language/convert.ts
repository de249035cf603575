/** A thing as the number, condition, index or array that its place needs, or an error at that place. */
import type { Node } from 'acorn';
import { wholeOf } from '../core/loops/integers.js';
import { apply } from '../core/trace/apply.js';
import { type Bool, type Real, Value } from '../core/trace/value.js';
import type { Flow } from './flow.js';
import { shortList } from './limits.js';
import { Callable, type Run } from './run.js';
import { fail, quote, sourceOf } from './source.js';
import {
  Choice,
  describe,
  isCondition,
  isNumeric,
  isUndefined,
  List,
  Missing,
  Store,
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
  const absent = flow.rolling.absenceOf(thing);
  if (absent !== false) return apply('and', apply('not', absent), truthOf(flow, thing, at));
  return truthOf(flow, thing, at);
}

function truthOf(flow: Flow, thing: Thing, at: Node): Bool {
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

/** As `asKnown`, but it may also be made of counters and of the number of a fit's points. */
export function asWhole(flow: Flow, thing: Thing, at: Node, role: string): Real {
  return thing instanceof Value && thing.type !== 'bool' && wholeOf(thing) !== undefined
    ? thing
    : asKnown(flow, thing, at, role);
}

export function sizeOf(flow: Flow, list: List, at: Node): Real {
  return asWhole(flow, flow.read(list.length), at, 'the length of an array');
}

export function storeOf(flow: Flow, list: List, at: Node): Store {
  const store = flow.read(list.store);
  return store instanceof Store
    ? store
    : fail(at, 'a loop fills this array only in some cases. Fill it in all.');
}

/** For an index that is in range. */
export function elementOf(flow: Flow, { cells, backing }: Store, index: number, at: Node): Thing {
  if (cells[index]) return flow.read(cells[index]);
  return backing.window ? backing.window.read(index, at) : backing.base?.(index);
}

export function asElements(flow: Flow, thing: Thing, at: Node): Thing[] {
  if (thing instanceof List) {
    const [length, store] = [lengthOf(flow, thing, at), storeOf(flow, thing, at)];
    const { maker, table } = store.backing;
    if (maker && !table && length > shortList)
      flow.rolling.giveUp(
        maker,
        at,
        'this takes the array that the loop fills all at once. Read its elements in a loop.',
      );
    flow.budget.spend(length);
    const elements: Thing[] = [];
    for (let index = 0; index < length; index++) elements.push(elementOf(flow, store, index, at));
    return elements;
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
