/** `interp`, with the arguments of NumPy's. */
import type { Node } from 'acorn';
import { real } from '../core/formula/tags.js';
import { difference, realOf, wholeOf } from '../core/loops/integers.js';
import { type Column, interpolated, type Interpolation } from '../core/loops/interpolation.js';
import { InputError } from '../core/errors.js';
import { asElements, asNumber, mismatch, sizeOf, storeOf } from './convert.js';
import { isLong } from './elements.js';
import type { Flow } from './flow.js';
import { contentsOf } from './gather.js';
import { Callable } from './run.js';
import { fail } from './source.js';
import { Choice, List, type Thing } from './things.js';

/** Points are evenly spaced if none is further than this share of a cell from where that would put it. */
const evenness = 1e-9;

const usage = "interp takes (x, xs, ys), or (index, ys), and then 'linear' or 'cubic' if you wish.";

const spacings = new WeakMap<Float64Array, boolean>();

/** Whether the points are known at compile time, and evenly spaced. Known ones must rise. */
function isEven(flow: Flow, list: List, at: Node): boolean {
  const { backing, cells } = storeOf(flow, list, at);
  let xs = cells.length === 0 ? backing.table?.numbers : undefined;
  if (!xs && !backing.base && !isLong(sizeOf(flow, list, at))) {
    const elements = asElements(flow, list, at);
    if (elements.every((element) => typeof element === 'number')) xs = new Float64Array(elements);
  }
  if (!xs) return false;
  if (!spacings.has(xs)) {
    const [points, width] = [xs, (xs.at(-1)! - xs[0]) / (xs.length - 1)];
    const fault = points.findIndex((x, k) => k > 0 && !(x > points[k - 1]));
    if (fault > 0)
      fail(at, `the points of interp must rise, and point ${fault} is ${xs[fault]} after ${xs[fault - 1]}.`);
    spacings.set(
      xs,
      points.every((x, k) => Math.abs(x - points[0] - k * width) <= evenness * width),
    );
  }
  return spacings.get(xs)!;
}

function interpolate(flow: Flow, given: readonly Thing[], at: Node): Thing {
  const undecided = given.findIndex((thing, k) => k > 0 && thing instanceof Choice);
  if (undecided > 0)
    return flow.split(given[undecided] as Choice, at, (side) =>
      interpolate(flow, given.with(undecided, side), at),
    );
  const [position, ...lists] = given;
  const kind = typeof lists.at(-1) === 'string' ? lists.pop() : 'linear';
  if (lists.length < 1 || lists.length > 2 || (kind !== 'linear' && kind !== 'cubic')) fail(at, usage);
  const arrays = lists.map((list) => (list instanceof List ? list : mismatch(list, at, 'an array')));
  const sizes = arrays.map((list) => sizeOf(flow, list, at));
  if (difference(sizes[0], sizes.at(-1)!) !== 0 || sizes[0] === 0) {
    const lengths = sizes.every((size) => typeof size === 'number')
      ? `, and has ${sizes.join(' and ')} elements`
      : '';
    fail(at, `interp needs arrays of one length, at least 1${lengths}.`);
  }
  const end = real`${wholeOf(sizes[0])!} - 1`;
  const columns = arrays.map((list): Column => {
    const elements = contentsOf(flow, list, at);
    // A fit may turn out to have a single point.
    return (place) =>
      asNumber(flow, elements(typeof end === 'number' ? place : real`min(${place}, ${end})`), at);
  });
  const [xs, ys] = columns.length === 2 ? columns : [realOf, columns[0]];
  if (end === 0) return ys(0);

  const [x, cells] = [asNumber(flow, position, at), real`max(${end}, 1)`];
  return interpolated(x, { xs, ys, cells, even: arrays.length === 1 || isEven(flow, arrays[0], at) }, kind);
}

export const interp = new Callable((given, at, { flow }) => {
  const before = flow.rolling.recorder?.size ?? 0;
  const result = interpolate(flow, given, at);
  flow.budget.reserve((flow.rolling.recorder?.size ?? 0) - before);
  return result;
});

/** On plain numbers, for programs. Handed in through `constants`, it stands for the one above. */
export function interpOnNumbers(
  x: number,
  xs: ArrayLike<number>,
  ys: ArrayLike<number>,
  kind?: Interpolation,
): number;
export function interpOnNumbers(index: number, ys: ArrayLike<number>, kind?: Interpolation): number;
export function interpOnNumbers(
  x: number,
  ...rest: (ArrayLike<number> | Interpolation | undefined)[]
): number {
  const arrays = rest.filter((part) => typeof part === 'object');
  const kind = rest.find((part) => typeof part === 'string') ?? 'linear';
  const length = arrays[0]?.length;
  if (!length || arrays.at(-1)!.length !== length || (kind !== 'linear' && kind !== 'cubic'))
    throw new InputError(`${usage} The arrays need one length, at least 1.`);
  const columns = arrays.map(
    (array): Column =>
      (place) =>
        array[place as number],
  );
  const [xs, ys] = columns.length === 2 ? columns : [realOf, columns[0]];
  return (length === 1 ? ys(0) : interpolated(x, { xs, ys, cells: length - 1, even: false }, kind)) as number;
}
