/** Reading and writing elements, at indices that may be known only at run time. None ever reaches past its array. */
import type { Node } from 'acorn';
import { counterIn, difference, mostAbove, placeOf, realOf, wholeOf } from '../core/loops/integers.js';
import { apply } from '../core/trace/apply.js';
import { type Bool, type Int, type Real, Value } from '../core/trace/value.js';
import { asElements, asKnown, asWhole, elementOf, sizeOf, storeOf } from './convert.js';
import type { Flow } from './flow.js';
import { checkWorthComparing, contentsOf, tableList } from './gather.js';
import { shortList } from './limits.js';
import type { Frame } from './rolling.js';
import { fail } from './source.js';
import { Cell, type Elements, Fields, isUndefined, List, Missing, now, Store, type Thing } from './things.js';

export function isLong(length: Real): boolean {
  return typeof length !== 'number' || length > shortList;
}

export function checkChangeable(owner: { readonly fixed: boolean }, at: Node): void {
  if (owner.fixed)
    fail(
      at,
      'this belongs to the constants or the inputs, or a loop has handed it on, and cannot be changed. Change a copy, such as [...array].',
    );
}

function outOfRange(index: number, length: Real, at: Node): Missing {
  const last = typeof length === 'number' ? length - 1 : 'its length less 1';
  const range = length === 0 ? 'the array is empty' : `the indices run from 0 to ${last}`;
  return new Missing(at, `index ${index} is out of range: ${range}.`);
}

function isIndex(index: number, length: number): boolean {
  return Number.isInteger(index) && index >= 0 && index < length;
}

/** An index out of range that a loop is known to come to, given the conditions that hold here. */
function strayIndex(flow: Flow, index: Value, length: Real): number | undefined {
  const { known } = flow.rolling;
  const { conditions } = flow;
  const sequence = known.sequenceOf(index);
  if (!sequence) {
    const isPlain = conditions.length === 0 && counterIn(index) !== undefined;
    return isPlain && mostAbove(0, index) > 0 ? -mostAbove(0, index) : undefined;
  }
  const masks: Float64Array[] = [];
  for (const condition of conditions) {
    const mask = known.sequenceOf(condition as Value);
    if (mask?.loop === sequence.loop) masks.push(mask.table.numbers);
  }
  const end = typeof length === 'number' ? length : Infinity;
  return sequence.table.numbers.find(
    (number, pass) => !isIndex(number, end) && masks.every((mask) => mask[pass]),
  );
}

/**
 * What `read` gives, for an index that may be out of range. A loop's own such index gives `undefined`, as it would
 * unrolled. One that depends on the inputs gives the nearest element, unless it is tested for `undefined`.
 */
export function checked(flow: Flow, index: Real, length: Real, at: Node, read: () => Thing): Thing {
  if (typeof index === 'number' && !isIndex(index, typeof length === 'number' ? length : Infinity))
    return outOfRange(index, length, at);
  if (wholeOf(index) !== undefined && mostAbove(0, index) <= 0 && mostAbove(index, length) < 0) return read();
  if (length === 0) return outOfRange(0, length, at);
  const within = apply('and', apply('lessOrEqual', 0, index), apply('less', index, length));
  const stray = index instanceof Value ? strayIndex(flow, index, length) : undefined;
  if (stray !== undefined) {
    const isThere = flow.settle(apply('and', within, apply('equal', index, apply('floor', index))));
    return flow.choose(isThere as Bool, read(), outOfRange(stray, length, at));
  }
  const [time, size] = [now(), (within as Value).emitter.size];
  const element = read();
  const isOwn =
    element instanceof Value
      ? element.id >= size
      : (element instanceof List || element instanceof Fields) && element.born > time;
  if (isOwn) flow.rolling.markAbsent(element, apply('not', within));
  return element;
}

/** The open loop that goes through an array from outside it, one element a pass. */
function sweepOf(flow: Flow, list: List, index: Real): { frame: Frame; offset: number } | undefined {
  const counted = flow.rolling.open.length > 0 && !list.fixed ? counterIn(index) : undefined;
  const frame = flow.rolling.open.find(({ loop }) => loop === counted?.loop);
  return frame && frame.born > list.born ? { frame, offset: counted!.offset } : undefined;
}

/** Until it is known whether the loop fills the array, any element that there is will do. */
function sampleOf(
  flow: Flow,
  list: List,
  { frame, offset }: { frame: Frame; offset: number },
  at: Node,
): Thing {
  const candidates = [
    () => elementAt(flow, list, offset, at),
    () => frame.fillings.get(list)?.sample,
    () => elementAt(flow, list, 0, at),
  ];
  for (const candidate of candidates) {
    const sample = candidate();
    if (!isUndefined(sample)) return sample;
  }
  return 0;
}

export function elementAt(flow: Flow, list: List, index: Real, at: Node): Thing {
  const [length, store] = [sizeOf(flow, list, at), storeOf(flow, list, at)];
  if (store.backing.window) return store.backing.window.read(index, at);
  if (typeof index === 'number' && typeof length === 'number')
    return isIndex(index, length) ? elementOf(flow, store, index, at) : outOfRange(index, length, at);
  const sweep = sweepOf(flow, list, index);
  const read = (): Thing => contentsOf(flow, list, at)(placeOf(index, wholeOf(length)!));
  if (!sweep?.frame.isSurvey) return checked(flow, index, length, at, read);
  // The loop behind the array learns which neighbours are read together.
  if (store.backing.maker) read();
  return sampleOf(flow, list, sweep, at);
}

function setKnown(flow: Flow, list: List, index: number, value: Thing, at: Node): void {
  const [length, { cells, backing }] = [sizeOf(flow, list, at), storeOf(flow, list, at)];
  if (!Number.isInteger(index) || index < 0)
    fail(at, `index ${index} is out of range: it must be whole, from 0 up.`);
  if (typeof length === 'number' && index >= length) {
    flow.budget.allocate(index + 1, at, length);
    for (let place = length; place <= index; place++) cells[place] ??= new Cell(undefined, list.born);
    flow.write(list.length, index + 1);
  }
  flow.write((cells[index] ??= new Cell(backing.base?.(placeOf(index, wholeOf(length)!)), list.born)), value);
}

/** Where the index is out of range, nothing is set. */
function setUnknown(flow: Flow, list: List, index: Value, value: Thing, at: Node): void {
  const length = sizeOf(flow, list, at);
  const isAt = (place: Real): Bool => apply('equal', apply('floor', index), place);
  if (!isLong(length)) {
    if (strayIndex(flow, index, length) !== undefined)
      fail(at, 'this sets elements past the end, and not one by one. Use push.');
    checkWorthComparing(flow, index, length as number, at);
    asElements(flow, list, at).forEach((old, place) =>
      setKnown(flow, list, place, flow.choose(isAt(place), value, old), at),
    );
    return;
  }
  if (flow.rolling.open.some(({ born }) => born > list.born))
    fail(
      at,
      'a long array can be set only at the counter of its loop plus a constant, as in "y[i + 1] = ...".',
    );
  const old = contentsOf(flow, list, at);
  const end = wholeOf(length)!;
  const base: Elements = (place) => flow.choose(isAt(realOf(place)), value, old(placeOf(place, end)));
  flow.write(list.store, new Store([], { base }));
  if (difference(index, length) === 0) flow.write(list.length, apply('add', length, 1));
}

export function setElement(flow: Flow, list: List, index: Real, value: Thing, at: Node): void {
  checkChangeable(list, at);
  const { window } = storeOf(flow, list, at).backing;
  if (window) return window.write(index, value, at);
  if (typeof index === 'number') return setKnown(flow, list, index, value, at);
  const sweep = sweepOf(flow, list, index);
  if (sweep) sweep.frame.fillings.set(list, { offset: sweep.offset, sample: value });
  else setUnknown(flow, list, index, value, at);
}

export function append(flow: Flow, list: List, value: Thing, at: Node): void {
  checkChangeable(list, at);
  const { window } = storeOf(flow, list, at).backing;
  if (window) return window.append(value, at);
  const [length, frame] = [sizeOf(flow, list, at), flow.rolling.open.at(-1)];
  if (!frame || frame.born < list.born) return setElement(flow, list, length, value, at);
  frame.fillings.set(list, {
    offset: asKnown(flow, length, at, 'the length of an array that a loop adds to'),
    sample: value,
  });
}

/** Fills a long array at one stroke, if it can, and says whether it did. */
export function fillAll(flow: Flow, list: List, value: Thing, at: Node): boolean {
  checkChangeable(list, at);
  const length = sizeOf(flow, list, at);
  if (!isLong(length) || (typeof length === 'number' && !flow.isCertain(list.store))) return false;
  flow.write(list.store, new Store([], { base: () => value }));
  return true;
}

/** An array of the same length, each of whose elements follows from the list as it is now. */
export function viewOf(
  flow: Flow,
  list: List,
  at: Node,
  element: (elements: Elements, place: Int) => Thing,
): List {
  const [length, elements] = [sizeOf(flow, list, at), contentsOf(flow, list, at)];
  const { maker } = storeOf(flow, list, at).backing;
  if (isLong(length)) return List.backed(length, { base: (place) => element(elements, place), maker });
  flow.budget.spend(length as number);
  return new List(Array.from({ length: length as number }, (_, place) => element(elements, place)));
}

/** As JavaScript's `slice`. */
export function sliceOf(flow: Flow, list: List, at: Node, from?: Thing, to?: Thing): List {
  const [length, { cells, backing }] = [sizeOf(flow, list, at), storeOf(flow, list, at)];
  const edge = (given: Thing, otherwise: Real): Real => {
    if (isUndefined(given)) return otherwise;
    const whole = asWhole(flow, given, at, 'an index');
    const number = typeof whole === 'number' ? Math.trunc(whole) || 0 : whole;
    const place =
      mostAbove(0, number) <= 0
        ? number
        : apply('select', apply('less', number, 0), apply('add', number, length), number);
    if (mostAbove(0, place) > 0) return apply('min', apply('max', place, 0), length);
    return mostAbove(place, length) <= 0 ? place : apply('min', place, length);
  };
  const [first, end] = [edge(from, 0), edge(to, length)];
  const span = difference(end, first) ?? apply('sub', end, first);
  const size = asWhole(
    flow,
    mostAbove(0, span) <= 0 ? span : apply('max', span, 0),
    at,
    'the length of an array',
  );
  if (typeof first === 'number' && typeof size === 'number') {
    if (backing.table && cells.length === 0)
      return tableList(
        size === length
          ? backing.table
          : flow.rolling.known.tableOf(backing.table.numbers.subarray(first, first + size)),
      );
    if (!backing.base || cells.length > 0 ? !isLong(size) : size === 0) {
      flow.budget.spend(size);
      return new List(Array.from({ length: size }, (_, k) => elementAt(flow, list, first + k, at)));
    }
  }
  const elements = contentsOf(flow, list, at);
  const start = wholeOf(asWhole(flow, first, at, 'an index'))!;
  return List.backed(size, { base: (place) => elements(apply('add', start, place)), maker: backing.maker });
}
