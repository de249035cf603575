/**
 * What the starting guesses share. Each model is a gain times a shape plus an offset, so a guess tries a few shapes
 * and keeps the one that a straight line maps best onto the data. Points may come in any order and any units.
 * A guess must take less time than its fit, so what is done for each fit allocates nothing.
 */

/**
 * Gets the inputs of any number of fits, without missing points. What it returns writes one fit's start, and gives
 * the share of the variation of the observed values that the start explains.
 */
export type Guesser = (...inputs: Float64Array[]) => (observed: Float64Array, start: Float64Array) => number;

export class Extent {
  least = 0.5;
  most = 0.5;
  mean = 0.5;
  /** The sum of the squared distances from the mean. */
  variation = 0.5;

  measure(values: Float64Array): this {
    const first = values[0];
    let least = first;
    let most = first;
    let sum = 0;
    let squares = 0;
    for (let k = 0; k < values.length; k++) {
      const value = values[k];
      if (value < least) least = value;
      if (value > most) most = value;
      sum += value - first;
      squares += (value - first) * (value - first);
    }
    this.least = least;
    this.most = most;
    this.mean = first + sum / values.length;
    this.variation = squares - (sum * sum) / values.length;
    return this;
  }

  get span(): number {
    return this.most - this.least;
  }
}

/** The best straight line so far from a shape, whose heights are not negative, to one fit's observed values. */
export class Match {
  readonly data: Extent = new Extent();
  gain = 0.5;
  offset = 0.5;
  private explained = 0.5;

  reset(observed: Float64Array): void {
    this.offset = this.data.measure(observed).mean;
    this.gain = this.explained = 0;
  }

  get share(): number {
    return this.data.variation > 0 ? this.explained / this.data.variation : 0;
  }

  /** `product` is the sum of the shape's heights times the observed values less their mean. */
  improves(product: number, shape: Extent): boolean {
    const gain = product / shape.variation;
    if (!(shape.variation > 1e-9 * shape.most * shape.most && gain * product > this.explained)) return false;
    this.explained = gain * product;
    this.gain = gain;
    this.offset = this.raised(
      this.data.mean - gain * shape.mean,
      gain * (gain < 0 ? shape.most : shape.least),
    );
    return true;
  }

  /** The data may be counts, whose mean must start above 0 even where the curve less its offset is `lowest`. */
  raised(offset: number, lowest: number): number {
    return this.data.least >= 0 ? Math.max(offset, this.data.mean / 1000 - lowest) : offset;
  }

  product(heights: Float64Array, observed: Float64Array): number {
    const { mean } = this.data;
    let sum = 0;
    for (let k = 0; k < observed.length; k++) sum += heights[k] * (observed[k] - mean);
    return sum;
  }
}

/** Shapes that depend on the inputs alone, so that fits with the same inputs share their heights. */
export class ShapeTable extends Match {
  readonly heights: Float64Array[];
  readonly extents: Extent[];

  constructor(input: Float64Array, shapes: readonly ((input: number) => number)[]) {
    super();
    const all = new Float64Array(shapes.length * input.length);
    this.heights = shapes.map((shape, index) => {
      const row = all.subarray(index * input.length, (index + 1) * input.length);
      for (let k = 0; k < row.length; k++) row[k] = shape(input[k]);
      return row;
    });
    this.extents = this.heights.map((row) => new Extent().measure(row));
  }

  /** The index of the best shape. */
  match(observed: Float64Array): number {
    this.reset(observed);
    let best = 0;
    for (let index = 0; index < this.heights.length; index++)
      if (this.improves(this.product(this.heights[index], observed), this.extents[index])) best = index;
    return best;
  }
}

const mostTabled = 2 ** 14;

/** A long fit is guessed from a scattered part of its points, which bounds the memory of its table. */
export function thinned(guesser: Guesser): Guesser {
  return (...inputs) => {
    const { length } = inputs[0];
    if (length <= mostTabled) return guesser(...inputs);
    const partOf = (values: Float64Array): Float64Array =>
      Float64Array.from(
        { length: mostTabled },
        (_, k) => values[Math.floor(((k * Math.SQRT2) % 1) * length)],
      );
    const guess = guesser(...inputs.map(partOf));
    return (observed, start) => guess(partOf(observed), start);
  };
}

/** From `first` to `last` by equal factors of at most `factor`, unless that takes over `most` numbers. */
export function ladder(first: number, last: number, factor: number, most: number): number[] {
  const steps = Math.min(most - 1, Math.ceil(Math.abs(Math.log(last / first)) / Math.log(factor)) || 1);
  return Array.from({ length: steps + 1 }, (_, step) => first * (last / first) ** (step / steps));
}

/** The distance from the least value to the next, or 0 if there is none. */
export function firstGap(values: ArrayLike<number>, least: number): number {
  let gap = Infinity;
  for (let k = 0; k < values.length; k++) if (values[k] > least) gap = Math.min(gap, values[k] - least);
  return gap < Infinity ? gap : 0;
}
