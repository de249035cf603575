/** A curve through points. The cell has no slope; the weights within it carry all of that. */
import { holds, real } from '../formula/tags.js';
import type { Type } from '../ir/program.js';
import { recorderOf } from '../trace/recorder.js';
import type { Carried, Int, Loop, Real, Value } from '../trace/value.js';
import { placeOf, realOf } from './integers.js';

export type Column = (place: Int) => Real;

export interface Points {
  readonly xs: Column;
  readonly ys: Column;
  /** One less than their number, and at least 1. */
  readonly cells: Int;
  /** Whether `xs` is known to be evenly spaced. */
  readonly even: boolean;
}

export type Interpolation = 'linear' | 'cubic';

/** Up to here, halving the points is written out. */
const mostWrittenOut = 16;

function halve(x: Real, xs: Column, [low, high]: readonly Int[]): Int[] {
  const middle = real`quotient(${low} + ${high}, 2)`;
  const isAbove = holds`${xs(middle)} <= ${x}`;
  return [real`${isAbove} ? ${middle} : ${low}`, real`${isAbove} ? ${high} : ${middle}`];
}

/** The cell that holds x, or the nearest, and its ends. Even spacing is guessed first, and a search runs only where that is wrong. */
function cellOf(x: Real, xs: Column, cells: Int, even: boolean): Real[] {
  const [first, last] = [xs(0), xs(cells)];
  const withEnds = (cell: Int): Real[] => [cell, xs(cell), xs(real`${cell} + 1`)];
  const guess = placeOf(real`(${x} - ${first}) * (${realOf(cells)} / (${last} - ${first}))`, cells);
  if (even) return withEnds(guess);
  const steps = typeof cells === 'number' ? Math.ceil(Math.log2(cells)) : 24;
  if (typeof cells === 'number' && (cells <= mostWrittenOut || typeof guess === 'number')) {
    let range: Int[] = [0, cells];
    for (let step = 0; step < steps; step++) range = halve(x, xs, range);
    return withEnds(range[0]);
  }
  const recorder = recorderOf(guess as Value);
  const inside = real`clamp(${x}, ${first}, ${last})`;
  const guessed = withEnds(guess);
  const isRight = holds`${guessed[1]} <= ${inside} && ${inside} <= ${guessed[2]}`;
  const needed = typeof cells === 'number' ? steps : real`exponent(${realOf(cells)}) + 1`;
  let found: Carried[] = [];
  const search = (loop: Loop): void => {
    const carry = (start: Real, type: Type): Carried => recorder.start(recorder.carry(loop, type), start);
    const range = [0, cells].map((end) => carry(end, 'int'));
    found = guessed.map((part, k) => carry(part, k === 0 ? 'int' : 'real'));
    const halved = halve(
      x,
      xs,
      range.map(({ current }) => current),
    );
    [...halved, ...withEnds(halved[0])].forEach((next, k) => recorder.advance([...range, ...found][k], next));
  };
  recorder.repeat(0, real`${isRight} ? 0 : ${needed}`, search, steps);
  return found.map((part) => part.last);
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

export function interpolated(x: Real, { xs, ys, cells, even }: Points, kind: Interpolation): Real {
  const [cell, left, right] = cellOf(x, xs, cells, even);
  const next = real`${cell} + 1`;
  const width = real`${right} - ${left}`;
  const u = real`min(max((${x} - ${left}) * (${width} == 0 ? 0 : 1 / ${width}), 0), 1)`;
  const line = real`${ys(cell)} + (${ys(next)} - ${ys(cell)}) * ${u}`;
  return kind === 'cubic' ? real`${line} + ${bend(xs, ys, cell, cells, u)}` : line;
}
