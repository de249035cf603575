/** Starts for exponential decays. */
import { Extent, firstGap, type Guesser, ladder, Match, ShapeTable, thinned } from './match.js';

/** Time constants from a few spans of the data down to the first step, or a small part of the span. */
function timeConstants(t: Float64Array, { least, span }: Extent, factor: number): number[] {
  return ladder(4 * (span || 1), Math.max(firstGap(t, least) / 2, span * 1e-7) || 1, factor, 20);
}

function tableOf(t: Float64Array, least: number, taus: readonly number[]): ShapeTable {
  return new ShapeTable(
    t,
    taus.map((tau) => (time) => Math.exp((least - time) / tau)),
  );
}

export const guessDecay: Guesser = thinned((t) => {
  const times = new Extent().measure(t);
  const growths = [-4, -1, -1 / 3, -1 / 10].map((share) => share * (times.span || 1));
  const taus = [...timeConstants(t, times, 3), ...growths];
  const table = tableOf(t, times.least, taus);
  const toOrigin = taus.map((tau) => Math.exp(times.least / tau));
  return (observed, start) => {
    const best = table.match(observed);
    start[0] = table.gain * toOrigin[best];
    start[1] = taus[best];
    start[2] = table.offset;
    return table.share;
  };
});

/** Neighbouring time constants would imitate any other with large amplitudes of opposite signs. */
const leastSteps = 2;

/** The best pair of time constants, the shorter first. */
export const guessDoubleDecay: Guesser = thinned((t) => {
  const times = new Extent().measure(t);
  const taus = timeConstants(t, times, 1.5).slice(3);
  while (taus.length <= leastSteps) taus.push((taus.at(-1) ?? 1) / 2);
  const table = tableOf(t, times.least, taus);
  const { heights, extents } = table;
  const overlaps = heights.map((row) => {
    table.reset(row);
    return heights.map((other) => table.product(other, row));
  });
  const products = new Float64Array(taus.length);
  return (observed, start) => {
    table.reset(observed);
    for (let index = 0; index < taus.length; index++)
      products[index] = table.product(heights[index], observed);
    let [fast, slow, a1, a2, most] = [leastSteps, 0, 0, 0, 0];
    for (let i = leastSteps; i < taus.length; i++) {
      for (let j = 0; j <= i - leastSteps; j++) {
        const ii = overlaps[i][i];
        const ij = overlaps[i][j];
        const jj = overlaps[j][j];
        const determinant = ii * jj - ij * ij;
        const first = (jj * products[i] - ij * products[j]) / determinant;
        const second = (ii * products[j] - ij * products[i]) / determinant;
        const explained = first * products[i] + second * products[j];
        if (determinant > 1e-9 * ii * jj && explained > most)
          [fast, slow, a1, a2, most] = [i, j, first, second, explained];
      }
    }
    let lowest = Infinity;
    for (let k = 0; k < t.length; k++)
      lowest = Math.min(lowest, a1 * heights[fast][k] + a2 * heights[slow][k]);
    start[0] = a1 * Math.exp(times.least / taus[fast]);
    start[1] = taus[fast];
    start[2] = a2 * Math.exp(times.least / taus[slow]);
    start[3] = taus[slow];
    start[4] = table.raised(table.data.mean - a1 * extents[fast].mean - a2 * extents[slow].mean, lowest);
    return most && most / table.data.variation;
  };
});

/** The rise is where the data first pass half their height, and the time above that is about the half life. */
export const guessBlurredDecay: Guesser = (t) => {
  const order = Array.from(t.keys()).sort((a, b) => t[a] - t[b]);
  const step = (new Extent().measure(t).span || 1) / t.length;
  const [match, shape, heights] = [new Match(), new Extent(), new Float64Array(t.length)];
  return (observed, start) => {
    match.reset(observed);
    const { least, most } = match.data;
    const half = (least + most) / 2;
    start[1] = start[3] = step;
    start[2] = t[order[0]];
    for (const sign of [1, -1]) {
      let [rise, width] = [NaN, 0];
      for (let k = order.length - 1; k > 0; k--) {
        if (sign * (observed[order[k]] - half) <= 0) continue;
        rise = t[order[k - 1]];
        width += t[order[k]] - rise;
      }
      for (const blur of [0.04, 0.12, 0.3]) {
        const sigma = Math.max(blur * width, step / 2);
        const [tau, t0] = [(1.4 - 3 * blur) * width, rise + step / 2 + blur * sigma];
        for (let k = 0; k < t.length; k++)
          heights[k] = Math.exp(Math.min(0, t0 - t[k]) / tau) / (1 + Math.exp((1.7 * (t0 - t[k])) / sigma));
        if (match.improves(match.product(heights, observed), shape.measure(heights)))
          start.set([tau, t0, sigma], 1);
      }
      if (match.share > 0.8) break;
    }
    start[0] = match.gain;
    start[4] = match.offset;
    return match.share;
  };
};

/** Where the points that show the response are left out, as in a fit of the tail, it is taken to come at the first. */
export const guessConvolvedDecay: Guesser = (t, irf) => {
  const taus = timeConstants(t, new Extent().measure(t), 2.5);
  const pulses = irf.map((height, k) => height * ((t[k + 1] ?? t[k]) - (t[k - 1] ?? t[k])));
  if (!pulses.some((pulse) => pulse > 0)) pulses[0] = 1;
  const area = pulses.reduce((sum, pulse) => sum + pulse, 0);
  const shapes = taus.map((tau) => {
    let earlier = 0;
    return (k: number): number => {
      const carried = k > 0 ? earlier * Math.exp((t[k - 1] - t[k]) / tau) : 0;
      earlier = carried + pulses[k] / area;
      return k > 0 ? (carried + earlier) / 2 : 0;
    };
  });
  const table = new ShapeTable(Float64Array.from(t.keys()), shapes);
  return (observed, start) => {
    start[1] = taus[table.match(observed)];
    start[0] = table.gain;
    start[2] = table.offset;
    return table.share;
  };
};
