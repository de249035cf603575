/**
 * Inputs that begin far from 0 are counted from their first value while the fit runs. A peak's place then keeps its
 * digits in any precision, and a decay's amplitude is the one that the data show, not one extrapolated to 0.
 */
import type { Column, FitData, Numbers } from '../../../algorithms/fit/data.js';
import { firstGap } from '../../../problems/fit/guesses/match.js';
import type { ReadyModel } from '../../../problems/fit/models.js';
import type { GivenBatch } from '../input.js';
import { ColumnReader } from './reader.js';

/** Far is this many first steps from 0 for a decay, which may be over within one, and this many spans for a peak. */
const [farSteps, farSpans] = [4, 64];
const mostOrders = 3;

/** One number for all fits, or one for each. Undefined where all are 0. */
type Origins = Float64Array | undefined;

function findOrigins(data: FitData, column: number, isDecay: boolean): Origins {
  if (data.arrangement.single[column]) return undefined;
  const reader = new ColumnReader(data, column);
  const count = reader.isShared ? Math.min(1, data.count) : data.count;
  let origins: Origins;
  for (let fit = 0; fit < count; fit++) {
    const values = reader.of(fit);
    let least = Infinity;
    let most = -Infinity;
    for (let k = 0; k < values.length; k++) {
      if (values[k] < least) least = values[k];
      if (values[k] > most) most = values[k];
    }
    if (least === 0 || !Number.isFinite(least)) continue;
    if (Math.abs(least) > (isDecay ? farSteps * firstGap(values, least) : farSpans * (most - least)))
      (origins ??= new Float64Array(count))[fit] = least;
  }
  return origins;
}

function moved({ values, shared }: Column, offsets: Float64Array, origins: Float64Array): Column {
  if (origins.length === 1)
    return { values: new Float64Array(values).map((value) => value - origins[0]), shared };
  const all = new Float64Array(offsets[origins.length]);
  origins.forEach((origin, fit) => {
    const from = shared ? offsets[fit] : 0;
    for (let k = offsets[fit]; k < offsets[fit + 1]; k++) all[k] = values[k - from] - origin;
  });
  return { values: all, shared: false };
}

export class Shift {
  /** The places of each amplitude and its time constant, if their input is shifted. */
  readonly decays: readonly (readonly number[])[];
  /** The amplitudes that a bound keeps at the user's origin, although the input is far from it. */
  readonly unmoved: readonly number[];
  private readonly places: readonly number[];
  private readonly origins: readonly Origins[];
  private readonly width: number;

  constructor(
    { parameters, places = [], decays = [] }: ReadyModel,
    private readonly given: GivenBatch,
  ) {
    const n = (this.width = parameters.length);
    const pairs = decays.map((pair) => pair.map((name) => parameters.indexOf(name)));
    this.places = places.map((name) => parameters.indexOf(name));
    // Only the sign of an amplitude means the same at every origin.
    const isHeld = ([amplitude]: number[]): boolean =>
      [given.lower, given.upper].some((bounds) =>
        bounds.some((bound, k) => k % n === amplitude && bound !== 0 && Number.isFinite(bound)),
      );
    const late = pairs.length > 0 ? findOrigins(given.data, 0, true) : undefined;
    const canMove = late !== undefined && !pairs.some(isHeld);
    this.origins = canMove ? [late] : places.map((_, column) => findOrigins(given.data, column, false));
    this.decays = canMove ? pairs : [];
    this.unmoved = late && !canMove ? pairs.map(([amplitude]) => amplitude) : [];
  }

  get isNeeded(): boolean {
    return this.origins.some(Boolean);
  }

  originOf(fit: number, input = 0): number {
    const origins = this.origins[input];
    return origins ? origins[origins.length > 1 ? fit : 0] : 0;
  }

  data(): FitData {
    const { data, inputs, offsets, withInputs } = this.given;
    if (!this.isNeeded) return data;
    return withInputs(
      inputs.map((column, k) => (this.origins[k] ? moved(column, offsets, this.origins[k]) : column)),
    );
  }

  /** Starts or bounds, with their places counted from the origins. */
  rows(rows: Numbers): Numbers {
    const { width, places } = this;
    const hasPlace = (value: number, k: number): boolean =>
      Number.isFinite(value) && places.includes(k % width);
    if (!this.isNeeded || !rows.some(hasPlace)) return rows;
    const all = new Float64Array(
      Math.max(rows.length, ...this.origins.map((origins) => width * (origins?.length ?? 0))),
    );
    for (let k = 0; k < all.length; k++) all[k] = rows[k % rows.length];
    places.forEach((place, input) => {
      for (let fit = 0; fit * width < all.length; fit++)
        all[fit * width + place] -= this.originOf(fit, input);
    });
    return all;
  }

  /**
   * Turns the amplitudes that the user gave for a fit into those at its origin. The least error in a time constant
   * puts them out by orders of magnitude, and then the guess stands in.
   */
  moveAmplitudes(start: Float64Array, fit: number, guess: Float64Array): void {
    const [row, origin] = [fit * this.width, this.originOf(fit)];
    if (origin === 0) return;
    const given = this.given.start;
    for (const [amplitude, tau] of this.decays) {
      const value = given[(row + amplitude) % given.length] * Math.exp(-origin / start[row + tau]);
      const isNear = Math.abs(Math.log10(Math.abs(value / guess[amplitude]))) < mostOrders;
      start[row + amplitude] = isNear ? value : guess[amplitude];
    }
  }

  /** Counts the places of the results from 0 again. One that is on a bound stays exactly on it. */
  restorePlaces(x: Float64Array): void {
    const { width } = this;
    const { lower, upper } = this.given;
    this.places.forEach((place, input) => {
      if (!this.origins[input]) return;
      for (let fit = 0, k = place; k < x.length; fit++, k += width) {
        const [origin, low, high] = [
          this.originOf(fit, input),
          lower[k % lower.length],
          upper[k % upper.length],
        ];
        x[k] = x[k] <= low - origin ? low : x[k] >= high - origin ? high : x[k] + origin;
      }
    });
  }
}
