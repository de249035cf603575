/** `minimize`: one problem from one start. */
import { checkKeys } from './checks.js';
import {
  joinedOptions,
  oneProblemKeys,
  type OneProblemOptions,
  problemOf,
  variableRow,
  withOneProblem,
} from './one-problem.js';
import type { Formula } from './problem.js';
import type { Numbers } from './rows.js';
import type { Solution, SolutionOf } from './solutions.js';

export interface MinimizeOptions<
  Constants extends object = object,
  Variable extends string = never,
  Parameter extends string = never,
> extends OneProblemOptions<Constants, Variable, Parameter> {
  /** Its length, or its keys, tell the variables. A start outside the box is moved onto it. */
  readonly start: number | Numbers | Readonly<Record<Variable, number>>;
}

/** Solves one problem. It compiles each time, so for many, `createSolver` is far faster. */
export function minimize<
  Constants extends object,
  Variable extends string = never,
  Parameter extends string = never,
>(
  objective: Formula<number, Constants, Variable, Parameter>,
  options: MinimizeOptions<Constants, Variable, Parameter> & { readonly constraints: object | string },
): Promise<SolutionOf<Variable, true>>;
export function minimize<
  Constants extends object,
  Variable extends string = never,
  Parameter extends string = never,
>(
  objective: Formula<number, Constants, Variable, Parameter>,
  options: MinimizeOptions<Constants, Variable, Parameter>,
): Promise<Solution<Variable>>;
export function minimize<
  Constants extends object,
  Variable extends string = never,
  Parameter extends string = never,
>(options: MinimizeOptions<Constants, Variable, Parameter>): Promise<Solution<Variable>>;
export async function minimize(first: unknown, second?: unknown): Promise<Solution> {
  const options = joinedOptions(first, second) as MinimizeOptions<object, string, string>;
  checkKeys('the options of minimize', options, ['start', ...oneProblemKeys]);
  const problem = problemOf(options, { start: options.start });
  const start = variableRow(problem, 'start', options.start);
  return withOneProblem(problem, options, async (solveFrom) => (await solveFrom(start)).at(0));
}
