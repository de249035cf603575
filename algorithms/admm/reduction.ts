/**
 * Sums and maxima over batches, as kernels. An instance folds one slice of a batch, and a last kernel folds
 * the slices. The order is fixed, so the result is the same for any number of threads.
 */
import {
  apply,
  type BufferShape,
  defineBuffer,
  type Int,
  type KernelSource,
  real,
  type Real,
  type Value,
  type Warp,
} from '../../core/index.js';

const sliceLength = 64;

export interface Batch {
  readonly name: string;
  /** How many rows it has. */
  rows(warp: Warp): Int;
}

/** A maximum starts from 0. */
export type Fold = 'add' | 'max';

export class Reduction {
  /** The kernels that fold the slices. They run before any that calls `totals`. */
  readonly kernels: Record<string, KernelSource> = {};
  private readonly sources: { batch: Batch; slices: BufferShape }[] = [];

  constructor(
    private readonly name: string,
    private readonly folds: readonly Fold[],
  ) {}

  /** Takes in a batch. `terms` gives one number for each fold. */
  over(batch: Batch, terms: (warp: Warp, row: Value) => readonly Real[]): this {
    const slices = defineBuffer(`${batch.name}${this.name}`, this.folds.length);
    this.sources.push({ batch, slices });
    this.kernels[`fold${this.name}Of${batch.name}`] = {
      body: (warp) => {
        const first = real`${warp.instance} * ${sliceLength}`;
        const end = real`min(${first} + ${sliceLength}, ${batch.rows(warp)})`;
        warp.storeRow(
          slices,
          this.fold(warp, first, end, (row) => terms(warp, row)),
        );
      },
    };
    return this;
  }

  totals(warp: Warp): Real[] {
    return this.sources
      .map(({ batch, slices }) => {
        const count = real`quotient(${batch.rows(warp)} + ${sliceLength - 1}, ${sliceLength})`;
        return this.fold(warp, 0, count, (row) => warp.loadRow(slices, row));
      })
      .reduce((a, b) => this.folds.map((fold, at) => apply(fold, a[at], b[at])));
  }

  /** The rows of its buffers, given those of each batch. */
  allocation(rows: Readonly<Record<string, number>>): Record<string, number> {
    return Object.fromEntries(
      this.sources.map(({ batch, slices }) => [slices.name, Math.ceil(rows[batch.name] / sliceLength)]),
    );
  }

  private fold(warp: Warp, first: Int, end: Int, terms: (row: Value) => readonly Real[]): Real[] {
    const totals = this.folds.map(() => warp.variable(0));
    warp.range(first, end, (row) => {
      terms(row).forEach((term, at) => totals[at].set(apply(this.folds[at], totals[at].get(), term)));
    });
    return totals.map((total) => total.get());
  }
}

export function sum(terms: readonly Real[]): Real {
  return terms.reduce((a, b) => apply('add', a, b), 0);
}

export function largest(terms: readonly Real[]): Real {
  return terms.reduce((a, b) => apply('max', a, b));
}
