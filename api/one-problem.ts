/** What `minimize` and `multistart` share: one set of options that defines a problem, its solver and its batch. */
import { backendOptionKeys, type BackendOptions } from './backends.js';
import { defineProblem, type Formula, type ProblemDefinition } from './problem.js';
import { type Bounds, type Numbers, oneRow, Rows } from './rows.js';
import { solveOptionKeys, type SolveOptions, withDefaults } from './solve-options.js';
import { type BatchResult, createSolver, type Solver } from './solver.js';

export interface OneProblemOptions<Constants extends object = object>
  extends
    Pick<ProblemDefinition<Constants>, 'constants' | 'gradient' | 'hessian'>,
    BackendOptions,
    SolveOptions {
  readonly lower?: Bounds;
  readonly upper?: Bounds;
  readonly parameters?: Numbers;
}

const definitionKeys = ['constants', 'gradient', 'hessian'];

export const oneProblemKeys: readonly string[] = [
  'lower',
  'upper',
  'parameters',
  ...definitionKeys,
  ...backendOptionKeys,
  ...solveOptionKeys,
];

/** Solves from each row of `start`. `changes` replace the user's options of a solve. */
export type SolveFrom = (start: Numbers, changes?: SolveOptions) => Promise<BatchResult>;

function picked(options: object, keys: readonly string[]): object {
  return Object.fromEntries(keys.map((key) => [key, (options as Record<string, unknown>)[key]]));
}

/** Compiles the problem for `work`, and frees the solver after it. */
export async function withOneProblem<Constants extends object, Result>(
  objective: Formula<number, Constants>,
  variables: number,
  options: OneProblemOptions<Constants>,
  work: (solveFrom: SolveFrom, solver: Solver) => Promise<Result>,
): Promise<Result> {
  const lower = oneRow('lower', options.lower, variables, 'variable', -Infinity);
  const upper = oneRow('upper', options.upper, variables, 'variable', Infinity);
  const parameters = new Rows('parameters', options.parameters ?? [], 1).slice(0, Infinity);
  const settings = withDefaults(options);
  const problem = defineProblem({
    ...picked(options, definitionKeys),
    variables,
    parameters: parameters.length,
    objective,
  });
  const solver = await createSolver(problem, picked(options, backendOptionKeys));
  try {
    return await work(
      (start, changes) => solver.solve({ start, lower, upper, parameters }, { ...settings, ...changes }),
      solver,
    );
  } finally {
    await solver.dispose();
  }
}
