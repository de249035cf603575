/** `multistart`: one problem from many starts, in one batch. */
import {
  type Cluster,
  clusters,
  fittedReach,
  reachOf,
  type Region,
  spreadStarts,
} from '../algorithms/multistart.js';
import { InputError } from '../core/errors.js';
import { checkKeys, checkWhole, describe } from './checks.js';
import { oneProblemKeys, type OneProblemOptions, withOneProblem } from './one-problem.js';
import { type Formula, mostVariables } from './problem.js';
import { type Numbers, oneRow, Rows } from './rows.js';
import type { BatchResult, Solution } from './solver.js';

export interface MultistartOptions<Constants extends object = object> extends OneProblemOptions<Constants> {
  /** Default 1,000. */
  readonly starts?: number;
  /** The same seed gives the same starts. Default 1. */
  readonly seed?: number;
  /** Where the starts are drawn. Default: the bounds, which must then be finite. */
  readonly region?: { readonly lower: Numbers; readonly upper: Numbers };
  /** Ends that differ by no more than this share of the region, in every variable, are one minimum. Default: 1e-4, or 1e-3 in f32, and less where the minima fill only a small part of the region. */
  readonly separation?: number;
}

export interface Minimum extends Solution {
  /** How many starts ended here. */
  readonly hits: number;
}

export interface MultistartResult {
  /** The lowest point reached. Its status is not `converged` when a run that failed went below every minimum. */
  readonly best: Solution;
  /** Where the runs that converged ended, lowest first. */
  readonly minima: Minimum[];
  /** How many starts did not converge. */
  readonly failures: number;
}

const mostStartNumbers = 2 ** 27;

/** A flat minimum, as of x⁴, meets the tolerance from far off. So many more iterations bring its runs together. */
const polishingIterations = 30;

/** Where starts are drawn: the region, cut to the bounds. */
function regionOf({ lower, upper, region }: Pick<MultistartOptions, 'lower' | 'upper' | 'region'>): Region {
  if (region !== undefined) checkKeys('region', region, ['lower', 'upper']);
  const sides = { 'region.lower': region?.lower, lower, upper };
  const [name, side] = Object.entries(sides).find(([, given]) => given !== undefined && given !== null) ?? [];
  if (!name) throw new InputError('multistart needs lower and upper, or a region, to draw its starts from.');
  const n = checkWhole(`The length of ${name}`, new Rows(name, side, 1, NaN).length, 1, mostVariables);
  const row = (what: string, given: unknown, absent: number): number[] =>
    oneRow(what, given, n, 'variable', absent);
  const [low, high] = [row('lower', lower, -Infinity), row('upper', upper, Infinity)];
  const from = row('region.lower', region?.lower, -Infinity).map((value, k) => Math.max(value, low[k]));
  const to = row('region.upper', region?.upper, Infinity).map((value, k) => Math.min(value, high[k]));
  from.forEach((value, k) => {
    if (!(value <= to[k]))
      throw new InputError(`Variable ${k} has no room for starts: they would run from ${value} to ${to[k]}.`);
    if (!Number.isFinite(to[k] - value))
      throw new InputError(
        `Variable ${k} is unbounded. Give finite bounds, or a region to draw the starts from.`,
      );
  });
  return { lower: from, upper: to };
}

function summarize(
  solved: BatchResult,
  group: (converged: readonly number[]) => Cluster[],
): MultistartResult {
  const rows = Array.from({ length: solved.count }, (_, row) => row);
  const rank = (row: number): number => (Number.isNaN(solved.value[row]) ? Infinity : solved.value[row]);
  rows.sort((a, b) => rank(a) - rank(b) || a - b);
  const statuses = Array.from({ length: solved.count }, (_, row) => solved.at(row).status);
  const converged = rows.filter((row) => statuses[row] === 'converged');
  const minima = group(converged).map(({ leader, members }) => ({
    ...solved.at(leader),
    hits: members.length,
  }));

  const lowest = solved.at(
    rows.find((row) => statuses[row] === 'unbounded') ??
      rows.find((row) => statuses[row] !== 'non-finite') ??
      0,
  );
  const first = converged.length > 0 ? solved.at(converged[0]) : lowest;
  const isBeaten =
    lowest.status === 'unbounded' || lowest.value < first.value - 1e-6 * Math.max(1, Math.abs(first.value));
  return { best: isBeaten ? lowest : first, minima, failures: solved.count - converged.length };
}

/** Minimises from many seeded starts at once, and returns the best point and the distinct local minima. */
export async function multistart<Constants extends object>(
  objective: Formula<number, Constants>,
  options: MultistartOptions<Constants>,
): Promise<MultistartResult> {
  checkKeys('the options of multistart', options, [
    'starts',
    'seed',
    'region',
    'separation',
    ...oneProblemKeys,
  ]);
  const { starts = 1000, seed = 1, separation } = options;
  const region = regionOf(options);
  const variables = region.lower.length;
  checkWhole('starts', starts, 1, Math.floor(mostStartNumbers / variables));
  checkWhole('seed', seed, 0, 2 ** 32 - 1);
  if (separation !== undefined && !(Number.isFinite(separation) && separation > 0))
    throw new InputError(`separation must be a finite number above 0, and is ${describe(separation)}.`);

  return withOneProblem(objective, variables, options, async (solveFrom, solver) => {
    const solved = await solveFrom(spreadStarts(region, starts, seed));
    const polished = await solveFrom(solved.x, {
      tolerance: 0,
      maxIterations: polishingIterations,
      onProgress: undefined,
    });
    const share = solver.backend.precision === 'f32' ? 1e-3 : 1e-4;
    return summarize(solved, (rows) =>
      clusters(
        polished.x,
        rows,
        separation ? reachOf(region, separation) : fittedReach(region, share, solved.x, polished.x, rows),
      ),
    );
  });
}
