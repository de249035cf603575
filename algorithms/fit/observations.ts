/**
 * How a kernel finds a fit's observations. All numbers are in one long buffer, `samples`: first the columns that
 * every fit shares, then each fit's own. A column starts on a new row of the buffer, and fills whole rows.
 * A fit's own part starts with a row for each single number: its single inputs, then any count of usable points.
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
import { asLength } from '../../core/loops/integers.js';
import { recorderOf } from '../../core/trace/recorder.js';
import { Series } from '../../core/trace/series.js';

/** A row a fit: the row of `samples` where its own columns start, and how many points it has. */
const spans: BufferShape = defineBuffer('spans', 2, 'int');

/** How a model takes its inputs. */
export interface InputKinds {
  /** For each input, whether it is one number for a whole fit. */
  readonly single: readonly boolean[];
  /** Whether a prediction depends on other points. Those without an observation then stay, with a weight of 0. */
  readonly dependent: boolean;
}

/** What a kernel must know of the data when it is compiled. */
export interface Arrangement extends InputKinds {
  /** For each column (the inputs, the observed values, then any weights), whether all fits share it. */
  readonly shared: readonly boolean[];
  readonly weighted: boolean;
  /** Whether all fits have equally many points. Their loop then needs no masks. */
  readonly even: boolean;
  /** The width of `samples`: how many points one pass of the loop takes. */
  readonly stride: number;
}

/** All of a fit's inputs, and which point is meant. Points come in order. */
export interface Curve {
  readonly inputs: readonly Series[];
  readonly length: Value;
  readonly index: Value;
}

/** `curve` is there for a model whose points depend on one another. */
export type PointInputs = readonly Real[] & { readonly curve?: Curve };

export interface Point {
  readonly inputs: PointInputs;
  readonly observed: Real;
  readonly weight: Real;
}

/**
 * Points taken together share the work of finding their row, which pays while a model's sums are few.
 * Long fits take more, since some GPU drivers cut loops at 65,535 passes.
 */
export function strideFor(parameters: number, points: number, dependent: boolean): number {
  if (parameters > 16 || dependent) return 1;
  return points > 4096 ? 8 : parameters <= 6 ? 4 : 1;
}

export class Observations {
  /** How many points are usable. */
  readonly count: Value;
  /** Huber's threshold, which has the row before the fit's own columns. */
  readonly threshold: Value;
  /** How many points there are to go through. */
  private readonly length: Value;
  private readonly columns: ((row: Int, column: Int) => Real)[];

  constructor(
    private readonly warp: Warp,
    private readonly arrangement: Arrangement,
  ) {
    const { stride, even, shared, single, dependent } = arrangement;
    const samples = defineBuffer('samples', stride);
    const first = warp.load(spans, 0);
    this.length = warp.load(spans, 1, even ? 0 : warp.instance);
    this.threshold = warp.load(samples, 0, real`${first} - 1`);
    const singles = single.filter(Boolean).length;
    this.count = dependent
      ? (real`toInt(${warp.load(samples, 0, real`${first} + ${singles}`)})` as Value)
      : this.length;
    const rows = real`quotient(${this.length} + ${stride - 1}, ${stride})`;
    const ownFirst = real`${first} + ${singles + Number(dependent)}`;
    let [sharedSoFar, ownSoFar, singlesSoFar] = [0, 0, 0];
    this.columns = shared.map((isShared, k) => {
      if (single[k]) {
        const value = warp.load(samples, 0, real`${first} + ${singlesSoFar++}`);
        return () => value;
      }
      const start = isShared ? real`${sharedSoFar++} * ${rows}` : real`${ownFirst} + ${ownSoFar++} * ${rows}`;
      if (dependent) return (row) => recorderOf(first).lookUp(samples, real`${start} + ${row}`);
      return (row, column) => warp.load(samples, column, real`${start} + ${row}`);
    });
  }

  /** Sums each of `length` terms over the points, in a run-time loop. */
  total(length: number, termsOf: (point: Point) => readonly Real[]): Real[] {
    const { warp, count } = this;
    const { stride } = this.arrangement;
    const totals = Array.from({ length }, () => warp.variable(0));
    const add = (terms: readonly Real[]): void =>
      totals.forEach((total, k) => total.set(real`${total} + ${terms[k]}`));
    if (this.arrangement.dependent) {
      this.alongCurve((point) => add(termsOf(point).map((term) => real`${point.weight} > 0 ? ${term} : 0`)));
      return totals.map((total) => total.get());
    }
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

  /** The loop is one that a model can make carry its state. A fit with no points still has a row to read. */
  private alongCurve(visit: (point: Point) => void): void {
    const recorder = recorderOf(this.length);
    const length = asLength(real`max(${this.length}, 1)` as Value);
    const series = this.arrangement.single.map(
      (_, k) => new Series(recorder, length, (row) => this.columns[k](row, 0)),
    );
    recorder.repeat(0, this.length, ({ counter }) => {
      const { inputs, observed, weight } = this.at(counter, 0);
      const isUsable = holds`!isNaN(${observed}) && !isNaN(${weight}) && ${weight} > 0`;
      visit({
        inputs: Object.assign(inputs, { curve: { inputs: series, length, index: counter } }),
        observed: real`${isUsable} ? ${observed} : 0`,
        weight: real`${isUsable} ? ${weight} : 0`,
      });
    });
  }

  private at(row: Int, column: Int): Point {
    const cells = this.columns.map((cellAt) => cellAt(row, column));
    const weight = this.arrangement.weighted ? cells.pop()! : 1;
    return { observed: cells.pop()!, inputs: cells, weight };
  }
}
