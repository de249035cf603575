/** The one row that comes back to the host after each epoch. */
import type { Fold } from '../../../algorithms/admm/reduction.js';
import { Table } from '../../../algorithms/admm/table.js';

/** With r = u − z. */
export const FOLDS = {
  cost: 'add',
  /** Σ λr: what the cost would gain, to first order, were the copies made to agree. */
  correction: 'add',
  /** Σ |λr| */
  primalGap: 'add',
  /** Σ ρ|r| × how far that copy might yet move: ρr is the error in its optimality condition. */
  dualGap: 'add',
  /** Σ ρr² */
  energy: 'add',
  /** The mean over the copies of what `Balancing.travel` sums. */
  travel: 'add',
  /** max |r| */
  primalResidual: 'max',
  /** Recomputed from the buses' voltages and the dispatch. */
  violation: 'max',
  /** The largest price, or multiplier of a branch in the units of one. */
  price: 'max',
  /** Σ |Pd| */
  load: 'add',
  /**
   * How far the price scale is too low, and at least 1. It is the lesser of the mean price and the mean cost of the
   * load, since scarcity inflates the first, and fixed costs the second.
   */
  level: 'add',
} as const satisfies Record<string, Fold>;

export type Total = keyof typeof FOLDS;
export type Totals = Record<Total, number>;

export const totals = new Table('totals', Object.keys(FOLDS) as Total[]);
