/**
 * Starting guesses. Each model is a gain times a shape plus an offset, so a guess tries a few shapes and keeps the
 * one that a straight line maps best onto the data. Points may come in any order and any units.
 */

type Values = Float64Array | Float32Array;

/** Gets one fit's observed values and inputs, without the missing points, and returns its start. */
export type Guess = (observed: Values, ...inputs: Values[]) => ArrayLike<number>;

interface Match<Shape> {
  readonly shape: Shape;
  readonly gain: number;
  readonly offset: number;
}

interface Extent {
  readonly least: number;
  readonly most: number;
  readonly mean: number;
}

function extentOf(values: ArrayLike<number>): Extent {
  let [least, most, sum] = [Infinity, -Infinity, 0];
  for (let k = 0; k < values.length; k++) {
    least = Math.min(least, values[k]);
    most = Math.max(most, values[k]);
    sum += values[k];
  }
  return { least, most, mean: sum / values.length };
}

function bestMatch<Shape>(
  observed: Values,
  shapes: readonly Shape[],
  height: (shape: Shape, point: number) => number,
): Match<Shape> {
  const { least, mean } = extentOf(observed);
  let [best, mostExplained] = [{ shape: shapes[0], gain: 0, offset: mean }, 0];
  for (const shape of shapes) {
    let sum = 0;
    let squares = 0;
    let products = 0;
    let lowest = Infinity;
    let highest = 0;
    for (let k = 0; k < observed.length; k++) {
      const value = height(shape, k);
      sum += value;
      squares += value * value;
      products += value * (observed[k] - mean);
      if (value < lowest) lowest = value;
      if (value > highest) highest = value;
    }
    const variation = squares - (sum * sum) / observed.length;
    const gain = products / variation;
    if (!(variation > 1e-9 * squares && gain * products > mostExplained)) continue;
    mostExplained = gain * products;
    const offset = mean - (gain * sum) / observed.length;
    // The data may be counts, whose mean must start above 0 everywhere.
    const floor = least >= 0 ? mean / 1000 - Math.min(gain * lowest, gain * highest) : -Infinity;
    best = { shape, gain, offset: Math.max(offset, floor) };
  }
  return best;
}

/** Time constants from a few spans of the data down to a small part of one, and some for growth. */
const decaySpans = [1 / 3, 1, 4, 1 / 10, 1 / 30, 1 / 100, 1 / 500, -4, -1, -1 / 3, -1 / 10];

export function guessDecay(observed: Values, t: Values): number[] {
  const { least, most } = extentOf(t);
  const taus = decaySpans.map((share) => share * (most - least || 1));
  const {
    shape: tau,
    gain,
    offset,
  } = bestMatch(observed, taus, (trial, k) => Math.exp((least - t[k]) / trial));
  return [gain * Math.exp(least / tau), tau, offset];
}

export function guessDoseResponse(observed: Values, dose: Values): number[] {
  const logs = Float64Array.from(dose, Math.log);
  const { least, most } = extentOf(logs.filter(Number.isFinite));
  const [first, span] = least <= most ? [least, most - least || 1] : [0, 1];
  const shapes = [4, 3, 5, 2, 6, 1, 7, 0, 8].flatMap((eighths) =>
    [8, 24].map((steepness) => ({ middle: first + (span * eighths) / 8, hill: steepness / span })),
  );
  const { shape, gain, offset } = bestMatch(
    observed,
    shapes,
    ({ middle, hill }, k) => 1 / (1 + Math.exp(hill * (middle - logs[k]))),
  );
  const ec50 = Math.exp(shape.middle);
  return gain >= 0 ? [offset, offset + gain, ec50, shape.hill] : [offset + gain, offset, ec50, -shape.hill];
}

interface Bump {
  readonly center: readonly number[];
  readonly sigma: number;
}

/** The full width of a Gaussian at half its height, in standard deviations. */
const halfHeightWidth = 2 * Math.sqrt(2 * Math.LN2);

/** For a peak or a dip along one input or two. */
export function guessPeak(observed: Values, ...axes: Values[]): number[] {
  const { least, most } = extentOf(observed);
  const spans = axes.map(extentOf).map((axis) => axis.most - axis.least);
  const span =
    spans.reduce((product, one) => product * (one || Math.max(...spans) || 1), 1) ** (1 / axes.length);

  // The points beyond half the height give a centre and a width. Noise blurs both, so the extreme point is tried too.
  const bumpsAt = (extreme: number): Bump[] => {
    const half = (least + most) / 2;
    const sums = axes.map(() => 0);
    let [mass, beyond] = [0, 0];
    for (let k = 0; k < observed.length; k++) {
      const excess = least < most ? (observed[k] - half) / (extreme - half) : 1;
      if (!(excess > 0)) continue;
      for (let axis = 0; axis < axes.length; axis++) sums[axis] += excess * axes[axis][k];
      mass += excess;
      beyond++;
    }
    const sigma = (span * (beyond / observed.length) ** (1 / axes.length)) / halfHeightWidth;
    const tip = axes.map((axis) => axis[observed.indexOf(extreme)]);
    return [
      { center: sums.map((sum) => sum / mass), sigma: 1.25 * sigma },
      { center: tip, sigma: 1.25 * sigma },
      { center: tip, sigma: sigma / 3 },
    ];
  };
  const { shape, gain, offset } = bestMatch(
    observed,
    [...bumpsAt(most), ...bumpsAt(least)],
    ({ center, sigma }, k) => {
      let distance = 0;
      for (let axis = 0; axis < axes.length; axis++)
        distance += ((axes[axis][k] - center[axis]) / sigma) ** 2;
      return Math.exp(-distance / 2);
    },
  );
  return [gain, ...shape.center, shape.sigma, offset];
}
