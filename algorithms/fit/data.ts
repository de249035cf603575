/** The observations of a batch of fits: checked, rid of missing values, and packed for a kernel. */
import { type Arrangement, strideFor } from './observations.js';

export type Numbers = Float64Array | Float32Array;

/** One row for all fits, or the rows of all fits end to end. */
export interface Column {
  readonly values: Numbers;
  readonly shared: boolean;
  /** Whether a row is one number, which holds for all of a fit's points. */
  readonly single?: boolean;
}

interface DataOptions {
  readonly weights?: Column;
  readonly areCounts: boolean;
  readonly parameters: number;
  readonly dependent?: boolean;
}

/** Why a fit was not attempted. 0 is none. */
export const faults = { empty: 1, weight: 2, count: 3, infinite: 4 } as const;

export class FitData {
  readonly count: number;
  /** How many usable points each fit has: 0 for one with a fault. */
  readonly points: Int32Array;
  readonly faults: Uint8Array;
  /** The weighted sum of each fit's squared observations. */
  readonly sizes: Float64Array;
  readonly arrangement: Arrangement;
  private readonly columns: readonly Column[];
  /** How many points of each fit a kernel goes through. Where they depend on one another, that is all that have their inputs. */
  private readonly packed: Int32Array;
  private readonly singles: readonly Column[];
  private readonly own: readonly Column[];
  private readonly weights: Column | undefined;
  readonly longest: number;
  /** In a selection: which fit of the whole batch each is. */
  private readonly origins: Int32Array | undefined;

  /** Fit k has the places from `offsets[k]` to `offsets[k + 1]` in each column that is not shared. */
  constructor(
    private readonly offsets: Float64Array,
    private readonly inputs: readonly Column[],
    private readonly observed: Column,
    { weights, areCounts, parameters, dependent = false }: DataOptions,
  ) {
    const count = (this.count = offsets.length - 1);
    this.weights = weights;
    this.columns = [...inputs, observed, ...(weights ? [weights] : [])];
    this.points = new Int32Array(count);
    this.packed = dependent ? new Int32Array(count) : this.points;
    this.faults = new Uint8Array(count);
    this.sizes = new Float64Array(count);

    const plain = weights === undefined && inputs.every(({ values }) => !hasNaN(values));
    let [even, longest] = [true, 0];
    for (let fit = 0; fit < count; fit++) {
      if (!plain || !this.passesQuickly(fit, areCounts)) this.inspect(fit, areCounts);
      if (dependent && this.points[fit] > 0) this.packed[fit] = this.countWithInputs(fit);
      even &&= this.packed[fit] === offsets[1] && this.length(fit) === offsets[1];
      longest = Math.max(longest, this.packed[fit]);
    }
    this.longest = longest;
    this.own = this.columns.filter(({ shared, single }) => !(even && shared) && !single);
    this.singles = inputs.filter(({ single }) => single);
    this.arrangement = {
      single: inputs.map(({ single = false }) => single),
      dependent,
      shared: this.columns.map(({ shared, single }) => even && shared && !single),
      weighted: weights !== undefined,
      even,
      stride: strideFor(parameters, longest, dependent),
    };
  }

  /** Some of the fits, in the same arrangement. No observation is copied. */
  select(fits: Int32Array): FitData {
    const picked = {
      points: new Int32Array(fits.length),
      packed: new Int32Array(fits.length),
      faults: new Uint8Array(fits.length),
      sizes: new Float64Array(fits.length),
    };
    for (const name of Object.keys(picked) as (keyof typeof picked)[]) {
      const [from, to] = [this[name], picked[name]];
      for (let row = 0; row < fits.length; row++) to[row] = from[fits[row]];
    }
    const origins = fits.map((fit) => this.origin(fit));
    return Object.assign(Object.create(FitData.prototype), this, picked, { count: fits.length, origins });
  }

  /** The most passes that a fit's loop makes. */
  get passes(): number {
    return Math.ceil(this.longest / this.arrangement.stride);
  }

  /** How many numbers `pack` gives to the shared columns, and to the spare row that a curve with no points reads. */
  get sharedLength(): number {
    const { shared, dependent } = this.arrangement;
    return shared.filter(Boolean).length * this.padded(this.longest) + Number(dependent);
  }

  /** How many numbers `pack` gives to one fit, at most. */
  ownLength(fit: number): number {
    return this.arrangement.stride + this.singlesLength + this.own.length * this.padded(this.packed[fit]);
  }

  /** The usable points of one fit. */
  pointsOf(fit: number): { inputs: Numbers[]; observed: Numbers } {
    const usable = (column: Column): Numbers => {
      const from = this.startOf(column, fit);
      if (this.points[fit] === this.length(fit) && !column.single)
        return column.values.subarray(from, from + this.points[fit]);
      const kept = new Float64Array(this.points[fit]);
      this.copy(column, fit, kept, 0);
      return kept;
    };
    return { inputs: this.inputs.map(usable), observed: usable(this.observed) };
  }

  /** The usable values of one fit in one column: the inputs, the observed values, then any weights. */
  copyColumn(column: number, fit: number, target: Float64Array): void {
    this.copy(this.columns[column], fit, target, 0);
  }

  /** The buffers `samples` and `spans` for these fits. `spare` is memory that it may use. */
  pack(
    fits: Int32Array,
    thresholds?: Float64Array,
    spare?: ArrayBufferLike,
  ): { samples: Float64Array; spans: Int32Array } {
    const { shared, stride, even, dependent } = this.arrangement;
    const { singlesLength } = this;
    let length = this.sharedLength - (thresholds ? 0 : stride * fits.length);
    if (even) length += fits.length * this.ownLength(0);
    else for (const fit of fits) length += this.ownLength(fit);
    // A buffer must have a row even when no fit has a point.
    length ||= stride;
    const hasRoom = spare !== undefined && spare.byteLength >= length * Float64Array.BYTES_PER_ELEMENT;
    const samples = hasRoom ? new Float64Array(spare, 0, length) : new Float64Array(length);
    const spans = new Int32Array(2 * fits.length);
    let next = 0;
    for (const [k, column] of this.columns.entries())
      if (shared[k]) next = this.copy(column, 0, samples, next, dependent);
    const [head, padded] = [(thresholds ? stride : 0) + singlesLength, this.padded(this.longest)];
    if (even)
      this.own.forEach((column, k) =>
        this.copyRows(column, fits, samples, next + head + k * padded, head + this.own.length * padded),
      );
    for (let row = 0; row < fits.length; row++) {
      const fit = fits[row];
      if (thresholds) {
        samples[next] = thresholds[fit];
        next += stride;
      }
      spans[2 * row] = next / stride;
      spans[2 * row + 1] = this.packed[fit];
      if (singlesLength > 0) next = this.copySingles(fit, samples, next);
      if (even) next += this.own.length * padded;
      else for (const column of this.own) next = this.copy(column, fit, samples, next, dependent);
    }
    return { samples, spans };
  }

  private get singlesLength(): number {
    return (this.singles.length + Number(this.arrangement.dependent)) * this.arrangement.stride;
  }

  private copySingles(fit: number, target: Float64Array, at: number): number {
    const { stride, dependent } = this.arrangement;
    this.singles.forEach((column, k) => (target[at + k * stride] = this.cell(column, fit, 0)));
    if (dependent) target[at + this.singles.length * stride] = this.points[fit];
    return at + this.singlesLength;
  }

  private padded(points: number): number {
    return Math.ceil(points / this.arrangement.stride) * this.arrangement.stride;
  }

  private origin(fit: number): number {
    return this.origins ? this.origins[fit] : fit;
  }

  private length(fit: number): number {
    return this.offsets[this.origin(fit) + 1] - this.offsets[this.origin(fit)];
  }

  private startOf({ shared }: Column, fit: number): number {
    return shared ? 0 : this.offsets[this.origin(fit)];
  }

  private cell(column: Column, fit: number, point: number): number {
    if (column.single) return column.values[column.shared ? 0 : this.origin(fit)];
    return column.values[this.startOf(column, fit) + point];
  }

  /** NaN anywhere in a point, or a weight of 0, leaves it out. */
  private isMissing(fit: number, point: number): boolean {
    for (const column of this.columns) if (Number.isNaN(this.cell(column, fit, point))) return true;
    return this.weights !== undefined && this.cell(this.weights, fit, point) === 0;
  }

  private lacksInput(fit: number, point: number): boolean {
    for (const column of this.inputs) if (Number.isNaN(this.cell(column, fit, point))) return true;
    return false;
  }

  private countWithInputs(fit: number): number {
    let count = this.length(fit);
    if (this.points[fit] < count) for (let k = count - 1; k >= 0; k--) if (this.lacksInput(fit, k)) count--;
    return count;
  }

  /** Returns where the next row of `target` starts. `withUnobserved` keeps each point that has its inputs. */
  private copy(
    column: Column,
    fit: number,
    target: Float64Array,
    at: number,
    withUnobserved = false,
  ): number {
    const { values } = column;
    const from = this.startOf(column, fit);
    const kept = withUnobserved ? this.packed[fit] : this.points[fit];
    if (column.single) target.fill(this.cell(column, fit, 0), at, at + kept);
    else if (kept === this.length(fit)) for (let k = 0; k < kept; k++) target[at + k] = values[from + k];
    else
      for (let k = 0, next = at; next < at + kept; k++)
        if (!(withUnobserved ? this.lacksInput(fit, k) : this.isMissing(fit, k)))
          target[next++] = values[from + k];
    return at + this.padded(kept);
  }

  /** For fits that are whole and equally long, whose copying would otherwise cost a tenth of a fast fit. */
  private copyRows(
    { values }: Column,
    fits: Int32Array,
    target: Float64Array,
    first: number,
    step: number,
  ): void {
    const length = this.longest;
    for (let row = 0; row < fits.length; row++) {
      let from = this.origin(fits[row]) * length;
      let to = first + row * step;
      const end = from + length;
      for (; from + 3 < end; from += 4, to += 4) {
        target[to] = values[from];
        target[to + 1] = values[from + 1];
        target[to + 2] = values[from + 2];
        target[to + 3] = values[from + 3];
      }
      while (from < end) target[to++] = values[from++];
    }
  }

  /** Most fits are whole and sound, and one sum shows it. */
  private passesQuickly(fit: number, areCounts: boolean): boolean {
    const { values } = this.observed;
    const from = this.startOf(this.observed, fit);
    const end = from + this.length(fit);
    let size = 0;
    for (let k = from; k < end; k++) size += values[k] * values[k];
    if (!(size > 0 && size < Infinity)) return false;
    if (areCounts) for (let k = from; k < end; k++) if (values[k] < 0) return false;
    this.points[fit] = end - from;
    this.sizes[fit] = size;
    return true;
  }

  private inspect(fit: number, areCounts: boolean): void {
    const { weights, observed } = this;
    const length = this.length(fit);
    const from = this.startOf(observed, fit);
    let kept = 0;
    let size = 0;
    let fault = 0;
    for (let point = 0; point < length; point++) {
      const weight = weights ? this.cell(weights, fit, point) : 1;
      if (this.isMissing(fit, point)) continue;
      const value = observed.values[from + point];
      if (weight < 0 || weight === Infinity) fault = faults.weight;
      else if (Math.abs(value) === Infinity) fault = faults.infinite;
      else if (areCounts && value < 0) fault = faults.count;
      // A square that underflows must still differ from an observation of 0.
      if (value !== 0) size += Math.max(weight * value * value, Number.MIN_VALUE);
      kept++;
    }
    this.faults[fit] = kept === 0 ? faults.empty : fault;
    this.points[fit] = fault ? 0 : kept;
    this.sizes[fit] = size;
  }
}

function hasNaN(values: Numbers): boolean {
  for (let k = 0; k < values.length; k++) if (Number.isNaN(values[k])) return true;
  return false;
}
