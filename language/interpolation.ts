/** `interp`: a curve through points, as NumPy has it. The cell has no slope; the weights within it carry all of that. */
import type { Node } from 'acorn';
import { holds, real } from '../core/formula/tags.js';
import { difference, placeOf, realOf, wholeOf } from '../core/loops/integers.js';
import { recorderOf } from '../core/trace/recorder.js';
import { type Carried, type Int, type Real, Value } from '../core/trace/value.js';
import { asElements, asNumber, mismatch, sizeOf, storeOf } from './convert.js';
import { isLong } from './elements.js';
import type { Flow } from './flow.js';
import { contentsOf } from './gather.js';
import { Callable } from './run.js';
import { fail } from './source.js';
import { Choice, List, type Thing } from './things.js';

type Column = (place: Int) => Real;

/** Up to here, halving the points is written out. */
const mostWrittenOut = 16;
/** Points are evenly spaced if none is further than this share of a cell from where that would put it. */
const evenness = 1e-9;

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

function halve(x: Real, xs: Column, [low, high]: readonly Int[]): Int[] {
  const middle = real`quotient(${low} + ${high}, 2)`;
  const isAbove = holds`${xs(middle)} <= ${x}`;
  return [real`${isAbove} ? ${middle} : ${low}`, real`${isAbove} ? ${high} : ${middle}`];
}

/** The cell that holds x, or the nearest. Even spacing is guessed first, and a search runs only where that is wrong. */
function cellOf(x: Real, xs: Column, cells: Int, even: boolean): Int {
  const [first, last] = [xs(0), xs(cells)];
  const guess = placeOf(real`(${x} - ${first}) * (${realOf(cells)} / (${last} - ${first}))`, cells);
  if (even) return guess;
  const steps = typeof cells === 'number' ? Math.ceil(Math.log2(cells)) : 24;
  if (typeof cells === 'number' && (cells <= mostWrittenOut || typeof guess === 'number')) {
    let range: Int[] = [0, cells];
    for (let step = 0; step < steps; step++) range = halve(x, xs, range);
    return range[0];
  }
  const recorder = recorderOf(guess as Value);
  const inside = real`clamp(${x}, ${first}, ${last})`;
  const isRight = holds`${xs(guess)} <= ${inside} && ${inside} <= ${xs(real`${guess} + 1`)}`;
  const needed = typeof cells === 'number' ? steps : real`exponent(${realOf(cells)}) + 1`;
  let range: Carried[] = [];
  recorder.repeat(
    0,
    real`${isRight} ? 0 : ${needed}`,
    (loop) => {
      range = [0, cells].map((end) => recorder.start(recorder.carry(loop, 'int'), end));
      halve(
        x,
        xs,
        range.map(({ current }) => current),
      ).forEach((end, k) => recorder.advance(range[k], end));
    },
    steps,
  );
  return real`${isRight} ? ${guess} : ${range[0].last}`;
}

/** Each point's slope is that of the parabola through it and its neighbours, so the curve has no kinks. */
function bend(xs: Column, ys: Column, cell: Int, cells: Int, u: Real): Real {
  const places = [real`max(${cell} - 1, 0)`, cell, real`${cell} + 1`, real`min(${cell} + 2, ${cells})`];
  const [x, y] = [places.map((place) => xs(place)), places.map((place) => ys(place))];
  const has = [holds`${cell} > 0`, true, holds`${cell} + 1 < ${cells}`];
  const [before, own, after] = has.map(
    (is, k) => real`(${y[k + 1]} - ${y[k]}) / (${is} ? ${x[k + 1]} - ${x[k]} : 1)`,
  );
  const [left, right] = [
    real`(${own} - ${before}) / (${x[2]} - ${x[0]})`,
    real`(${after} - ${own}) / (${x[3]} - ${x[1]})`,
  ];
  const a = real`${has[0]} ? ${left} : ${has[2]} ? ${right} : 0`;
  const b = real`${has[2]} ? ${right} : ${a}`;
  return real`(${x[2]} - ${x[1]})^2 * ${u} * (${u} - 1) * (${a} + (${b} - ${a}) * ${u})`;
}

function interpolate(flow: Flow, given: readonly Thing[], at: Node): Thing {
  const undecided = given.findIndex((thing, k) => k > 0 && thing instanceof Choice);
  if (undecided > 0)
    return flow.split(given[undecided] as Choice, at, (side) =>
      interpolate(flow, given.with(undecided, side), at),
    );
  const [position, ...lists] = given;
  const kind = typeof lists.at(-1) === 'string' ? lists.pop() : 'linear';
  if (lists.length < 1 || lists.length > 2 || (kind !== 'linear' && kind !== 'cubic'))
    fail(at, "interp takes (x, xs, ys), or (index, ys), and then 'linear' or 'cubic' if you wish.");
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
  const cell = cellOf(x, xs, cells, arrays.length === 1 || isEven(flow, arrays[0], at));
  const next = real`${cell} + 1`;
  const width = real`${xs(next)} - ${xs(cell)}`;
  const u = real`min(max((${x} - ${xs(cell)}) * (${width} == 0 ? 0 : 1 / ${width}), 0), 1)`;
  const line = real`${ys(cell)} + (${ys(next)} - ${ys(cell)}) * ${u}`;
  return kind === 'cubic' ? real`${line} + ${bend(xs, ys, cell, cells, u)}` : line;
}

export const interp = new Callable((given, at, { flow }) => {
  const before = flow.rolling.recorder?.size ?? 0;
  const result = interpolate(flow, given, at);
  flow.budget.reserve((flow.rolling.recorder?.size ?? 0) - before);
  return result;
});
