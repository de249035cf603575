/**
 * How a kernel finds a fit's observations. All numbers are in one long buffer, `samples`: first the columns that
 * every fit shares, then each fit's own. A column starts on a new row of the buffer, and fills whole rows.
 */
import {
  type BufferShape,
  defineBuffer,
  type Int,
  real,
  type Real,
  type Value,
  type Warp,
} from '../../core/index.js';

/** A row a fit: the row of `samples` where its own columns start, and how many points it has. */
const spans: BufferShape = defineBuffer('spans', 2, 'int');

/** What a kernel must know of the data when it is compiled. */
export interface Arrangement {
  /** For each column (the inputs, the observed values, then any weights), whether all fits share it. */
  readonly shared: readonly boolean[];
  readonly weighted: boolean;
  /** Whether all fits have equally many points. Their loop then needs no masks. */
  readonly even: boolean;
  /** The width of `samples`: how many points one pass of the loop takes. */
  readonly stride: number;
}

export interface Point {
  readonly inputs: readonly Real[];
  readonly observed: Real;
  readonly weight: Real;
}

/**
 * Points taken together share the work of finding their row, which pays while a model's sums are few.
 * Long fits take more, since some GPU drivers cut loops at 65,535 passes.
 */
export function strideFor(parameters: number, points: number): number {
  if (parameters > 16) return 1;
  return points > 4096 ? 8 : parameters <= 6 ? 4 : 1;
}

export class Observations {
  readonly count: Value;
  /** Huber's threshold, which has the row before the fit's own columns. */
  readonly threshold: Value;
  private readonly samples: BufferShape;
  private readonly starts: Int[];

  constructor(
    private readonly warp: Warp,
    private readonly arrangement: Arrangement,
  ) {
    const { stride, even, shared } = arrangement;
    this.samples = defineBuffer('samples', stride);
    const first = warp.load(spans, 0);
    this.count = warp.load(spans, 1, even ? 0 : warp.instance);
    this.threshold = warp.load(this.samples, 0, real`${first} - 1`);
    const rows = real`quotient(${this.count} + ${stride - 1}, ${stride})`;
    let [sharedSoFar, ownSoFar] = [0, 0];
    this.starts = shared.map((isShared) =>
      isShared ? real`${sharedSoFar++} * ${rows}` : real`${first} + ${ownSoFar++} * ${rows}`,
    );
  }

  /** Sums each of `length` terms over the points, in a run-time loop. */
  total(length: number, termsOf: (point: Point) => readonly Real[]): Real[] {
    const { warp, count } = this;
    const { stride } = this.arrangement;
    const totals = Array.from({ length }, () => warp.variable(0));
    const add = (terms: readonly Real[]): void =>
      totals.forEach((total, k) => total.set(real`${total} + ${terms[k]}`));
    const fullRows = real`quotient(${count}, ${stride})`;
    warp.range(0, fullRows, (row) => {
      let sums = termsOf(this.at(row, 0));
      for (let column = 1; column < stride; column++)
        sums = termsOf(this.at(row, column)).map((term, k) => real`${sums[k]} + ${term}`);
      add(sums);
    });
    if (stride > 1)
      warp.range(0, real`${count} - ${fullRows} * ${stride}`, (column) =>
        add(termsOf(this.at(fullRows, column))),
      );
    return totals.map((total) => total.get());
  }

  private at(row: Int, column: Int): Point {
    const cells = this.starts.map((start) => this.warp.load(this.samples, column, real`${start} + ${row}`));
    const weight = this.arrangement.weighted ? cells.pop()! : 1;
    return { observed: cells.pop()!, inputs: cells, weight };
  }
}
