/** `multistart`: one problem from many starts, in one batch. */
import type { Region } from '../algorithms/multistart.js';
import { InputError } from '../core/errors.js';
import { checkKeys, checkWhole, describe } from './checks.js';
import type { MultistartResult } from './minima.js';
import {
  joinedOptions,
  oneProblemKeys,
  type OneProblemOptions,
  problemOf,
  variableRow,
  withOneProblem,
} from './one-problem.js';
import type { Formula, Problem } from './problem.js';
import type { Bounds, Numbers } from './rows.js';

type Side<Variable extends string> = number | Numbers | Readonly<Record<Variable, number>>;

export interface MultistartOptions<
  Constants extends object = object,
  Variable extends string = never,
  Parameter extends string = never,
> extends Omit<OneProblemOptions<Constants, Variable, Parameter>, 'lower' | 'upper'> {
  readonly lower?: number | Bounds | Readonly<Partial<Record<Variable, number | null>>>;
  readonly upper?: number | Bounds | Readonly<Partial<Record<Variable, number | null>>>;
  /** Default 1,000. */
  readonly starts?: number;
  /** The same seed gives the same starts. Default 1. */
  readonly seed?: number;
  /** Where the starts are drawn. Default: the bounds, which must then be finite. */
  readonly region?: { readonly lower: Side<Variable>; readonly upper: Side<Variable> };
  /** Ends that differ by no more than this share of the region, in every variable, are one minimum. Default: 1e-4, or 1e-3 in f32, and less where the minima fill only a small part of the region. */
  readonly separation?: number;
}

const mostStartNumbers = 2 ** 27;

/** A flat minimum, as of x⁴, meets the tolerance from far off. So many more iterations bring its runs together. */
const polishingIterations = 30;

type Options = MultistartOptions<object, string, string> & OneProblemOptions<object, string, string>;

/** Where starts are drawn: the region, cut to the bounds. */
function regionOf(problem: Problem, { lower, upper, region }: Options): Region {
  const row = (what: string, given: unknown, absent: number): number[] =>
    variableRow(problem, what, given, absent);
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

/** Minimises from many seeded starts at once, and returns the best point and the distinct local minima. */
export function multistart<
  Constants extends object,
  Variable extends string = never,
  Parameter extends string = never,
>(
  objective: Formula<number, Constants, Variable, Parameter>,
  options: MultistartOptions<Constants, Variable, Parameter>,
): Promise<MultistartResult<Variable>>;
export function multistart<
  Constants extends object,
  Variable extends string = never,
  Parameter extends string = never,
>(options: MultistartOptions<Constants, Variable, Parameter>): Promise<MultistartResult<Variable>>;
export async function multistart(first: unknown, second?: unknown): Promise<MultistartResult> {
  const options = joinedOptions(first, second) as Options;
  checkKeys('the options of multistart', options, [
    'starts',
    'seed',
    'region',
    'separation',
    ...oneProblemKeys,
  ]);
  const { starts = 1000, seed = 1, separation } = options;
  if (options.region !== undefined) checkKeys('region', options.region, ['lower', 'upper']);
  const { lower, upper } = options;
  const sides = {
    'region.lower': options.region?.lower,
    'region.upper': options.region?.upper,
    lower,
    upper,
  };
  if (Object.values(sides).every((side) => side === undefined || side === null))
    throw new InputError('multistart needs lower and upper, or a region, to draw its starts from.');
  const problem = problemOf(options, sides);
  const region = regionOf(problem, options);
  checkWhole('starts', starts, 1, Math.floor(mostStartNumbers / problem.variables));
  checkWhole('seed', seed, 0, 2 ** 32 - 1);
  if (separation !== undefined && !(Number.isFinite(separation) && separation > 0))
    throw new InputError(`separation must be a finite number above 0, and is ${describe(separation)}.`);

  const [{ clusters, fittedReach, reachOf, spreadStarts }, { summarize }] = await Promise.all([
    import('../algorithms/multistart.js'),
    import('./minima.js'),
  ]);
  return withOneProblem(problem, options, async (solveFrom, solver) => {
    const solved = await solveFrom(spreadStarts(region, starts, seed));
    const polished = await solveFrom(
      solved.x,
      {
        tolerance: 0,
        maxIterations: polishingIterations,
        onProgress: undefined,
      },
      solved.multipliers,
    );
    const share = solver.backend.precision === 'f32' ? 1e-3 : 1e-4;
    return summarize(problem, solved, (rows) =>
      clusters(
        polished.x,
        rows,
        separation ? reachOf(region, separation) : fittedReach(region, share, solved.x, polished.x, rows),
      ),
    );
  });
}
