/** What the runs of `multistart` found: the distinct minima, and the best point. */
import type { Cluster } from '../algorithms/multistart.js';
import { formulasIn, type Problem } from './problem.js';
import type { BatchResult, Solution } from './solver.js';

export interface Minimum<Variable extends string = string> extends Solution<Variable> {
  /** How many starts ended here. */
  readonly hits: number;
}

export interface MultistartResult<Variable extends string = string> {
  /** The best point reached. Its status is not `converged` when a run that failed went below every minimum. */
  readonly best: Solution<Variable>;
  /** Where the runs that converged ended, best first. */
  readonly minima: Minimum<Variable>[];
  /** How many starts did not converge. */
  readonly failures: number;
}

export function summarize(
  problem: Problem,
  solved: BatchResult,
  group: (converged: readonly number[]) => Cluster[],
): MultistartResult {
  const { maximize, statements } = formulasIn(problem);
  const cost = (value: number): number => (maximize ? -value : value);
  const rows = Array.from({ length: solved.count }, (_, row) => row);
  const rank = (row: number): number =>
    Number.isNaN(solved.value[row]) ? Infinity : cost(solved.value[row]);
  rows.sort((a, b) => rank(a) - rank(b) || a - b);
  const statuses = solved.status;
  const converged = rows.filter((row) => statuses[row] === 'converged');
  const minima = group(converged).map(({ leader, members }) => ({
    ...solved.at(leader),
    hits: members.length,
  }));

  // A run that failed may owe its value to a broken constraint.
  const breach = (row: number): number =>
    statuses[row] === 'converged' ? 0 : (solved.violation?.[row] ?? 0);
  const usable = rows.filter((row) => statuses[row] !== 'non-finite');
  if (statements.length > 0) usable.sort((a, b) => breach(a) - breach(b));
  const lowest = solved.at(rows.find((row) => statuses[row] === 'unbounded') ?? usable[0] ?? 0);
  const first = converged.length > 0 ? solved.at(converged[0]) : lowest;
  const isBeaten =
    lowest.status === 'unbounded' ||
    cost(lowest.value) < cost(first.value) - 1e-6 * Math.max(Math.abs(first.value), Math.abs(lowest.value));
  return { best: isBeaten ? lowest : first, minima, failures: solved.count - converged.length };
}
