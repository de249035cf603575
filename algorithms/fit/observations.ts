/**
 * How a kernel finds a fit's observations. All numbers are in one long buffer, `samples`: first the columns
 * that every fit shares, then each fit's own. That keeps a fit within the eight buffers that WebGPU promises.
 */
import {
  type BufferShape,
  defineBuffer,
  holds,
  type Int,
  real,
  type Real,
  type Value,
  type Warp,
} from '../../core/index.js';

export const samples: BufferShape = defineBuffer('samples', 1);

/** A row a fit: where its own numbers start in `samples`, and how many points it has. */
export const spans: BufferShape = defineBuffer('spans', 2, 'int');

/** What a kernel must know of the data when it is compiled. */
export interface Arrangement {
  /** For each column (the inputs, the observed values, then any weights), whether all fits share it. */
  readonly shared: readonly boolean[];
  readonly weighted: boolean;
  /** Whether all fits have equally many points. Their loop then needs no masks. */
  readonly even: boolean;
  /** How many points one pass of the loop takes. */
  readonly stride: number;
}

export interface Point {
  readonly inputs: readonly Real[];
  readonly observed: Real;
  readonly weight: Real;
}

export type Combine = (total: Real, term: Real) => Real;

const add: Combine = (total, term) => real`${total} + ${term}`;

export class Observations {
  readonly count: Value;
  /** Huber's threshold, which stands just before the fit's own columns. */
  readonly threshold: Value;
  private readonly starts: Int[];

  constructor(
    private readonly warp: Warp,
    private readonly arrangement: Arrangement,
  ) {
    const first = warp.load(spans, 0);
    this.count = warp.load(spans, 1, arrangement.even ? 0 : warp.instance);
    this.threshold = warp.load(samples, 0, first);
    let [sharedSoFar, ownSoFar] = [0, 0];
    this.starts = arrangement.shared.map((shared) =>
      shared ? real`${sharedSoFar++} * ${this.count}` : real`${first} + 1 + ${ownSoFar++} * ${this.count}`,
    );
  }

  /** Totals each of `length` terms over the points, in a run-time loop. `combine` must leave a total alone when given 0. */
  total(length: number, termsOf: (point: Point) => readonly Real[], combine: Combine = add): Real[] {
    const { warp, count } = this;
    const { stride } = this.arrangement;
    const totals = Array.from({ length }, () => warp.variable(0));
    const passes = stride === 1 ? count : real`quotient(${count} + ${stride - 1}, ${stride})`;
    warp.range(0, passes, (pass) => {
      let terms = termsOf(this.at(real`${pass} * ${stride}`));
      for (let step = 1; step < stride; step++) {
        const index = real`${pass} * ${stride} + ${step}`;
        const more = termsOf(this.at(real`min(${index}, ${count} - 1)`));
        const present = holds`${index} < ${count}`;
        terms = terms.map((term, k) => combine(term, real`${present} ? ${more[k]} : 0`));
      }
      totals.forEach((total, k) => total.set(combine(total.get(), terms[k])));
    });
    return totals.map((total) => total.get());
  }

  private at(index: Int): Point {
    const cells = this.starts.map((start) => this.warp.load(samples, 0, real`${start} + ${index}`));
    const weight = this.arrangement.weighted ? cells.pop()! : 1;
    return { observed: cells.pop()!, inputs: cells, weight };
  }
}
