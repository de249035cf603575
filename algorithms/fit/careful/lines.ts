/**
 * Where a parameter has next to no effect, derivatives say nothing, so the fit is tried at other values of it, near
 * and far, with the linear parameters solved for at each. That shows a way down, a bowl or a plateau.
 */
import type { NumberFormat } from '../../../core/ir/precision.js';
import type { Numbers } from '../data.js';
import type { Standing } from './hard-fits.js';

/** Parameters that move together, and their values at each rung. The first rungs are in fours: ±δ and ±2δ. */
export interface Line {
  readonly moving: readonly Standing[];
  readonly rungs: readonly (readonly number[])[];
}

const nearScales = 3;
const farFactors = [2, 4, 10, 100, 1e4, 1e8].flatMap((factor) => [factor, 1 / factor]);
const startFactors = [1, 3, 1 / 3, 10, 0.1, -1];
const placesInInput = 8;

/** Values that suit a place, a width or a rate along these inputs. */
export function landmarksOf(inputs: readonly Numbers[]): number[] {
  return inputs.flatMap((values) => {
    let [least, most] = [Infinity, -Infinity];
    for (const value of values) [least, most] = [Math.min(least, value), Math.max(most, value)];
    const span = most - least;
    if (!(span > 0 && span < Infinity)) return [];
    const places = Array.from(
      { length: placesInInput },
      (_, k) => least + (span * (k + 0.5)) / placesInInput,
    );
    return [...places, span / 20, span / 4, 1 / span, 5 / span];
  });
}

function rungsOf(
  { value, start, size, reach }: Standing,
  landmarks: readonly number[],
  { epsilon }: NumberFormat,
): number[] {
  const near = [Math.abs(value) / 16, size / 64, reach * epsilon ** (1 / 6)];
  return [
    ...near.flatMap((step) => [1, 2, -1, -2].map((steps) => value + steps * step)),
    ...farFactors.map((factor) => (value || size) * factor),
    ...startFactors.map((factor) => (start || size) * factor),
    ...landmarks,
  ];
}

/** A line for each parameter, and one for all together, since a product of two zeros needs both to move. */
export function linesOf(
  doubtful: readonly Standing[],
  landmarks: readonly number[],
  format: NumberFormat,
): Line[] {
  const groups = [...doubtful.map((one) => [one]), ...(doubtful.length > 1 ? [doubtful] : [])];
  return groups.map((moving) => {
    const values = moving.map((one) => rungsOf(one, landmarks, format));
    // Together they keep their ratios, whatever their signs.
    if (moving.length > 1)
      moving.forEach(({ value }, k) =>
        [1, 2, -1, -2].forEach((steps, rung) => (values[k][rung] = value * (1 + steps / 16))),
      );
    return { moving, rungs: values[0].map((_, rung) => values.map((each) => each[rung])) };
  });
}

/** Whether, at one of the near scales, the loss rises as a square does, on each side that is not past a bound. */
export function isBowl({ moving, rungs }: Line, rises: readonly number[], noise: number): boolean {
  const isOutside = (rung: number): boolean =>
    moving.some(({ lower, upper }, k) => !(rungs[rung][k] > lower && rungs[rung][k] < upper));
  const isSquare = (rung: number): boolean =>
    rises[rung] > noise && rises[rung + 1] > 3 * rises[rung] && rises[rung + 1] < 5 * rises[rung];
  return Array.from({ length: nearScales }, (_, scale) => [4 * scale, 4 * scale + 2]).some((sides) => {
    const open = sides.filter((rung) => !isOutside(rung + 1));
    return open.length > 0 && open.every(isSquare);
  });
}
