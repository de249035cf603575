/** `minimize`: one problem from one start. */
import { checkKeys, checkWhole } from './checks.js';
import { oneProblemKeys, type OneProblemOptions, withOneProblem } from './one-problem.js';
import { type Formula, mostVariables } from './problem.js';
import { type Numbers, Rows } from './rows.js';
import type { Solution } from './solver.js';

export interface MinimizeOptions<Constants extends object = object> extends OneProblemOptions<Constants> {
  /** Its length is the number of variables. A start outside the box is moved onto it. */
  readonly start: Numbers;
}

/** Solves one problem. It compiles each time, so for many, `createSolver` is far faster. */
export async function minimize<Constants extends object>(
  objective: Formula<number, Constants>,
  options: MinimizeOptions<Constants>,
): Promise<Solution> {
  checkKeys('the options of minimize', options, ['start', ...oneProblemKeys]);
  const { start } = options;
  const variables = checkWhole('The length of start', new Rows('start', start, 1).length, 1, mostVariables);
  return withOneProblem(objective, variables, options, async (solveFrom) => (await solveFrom(start)).at(0));
}
