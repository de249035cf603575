/** What `minimize` and `multistart` share: one set of options that defines a problem, its solver and its batch. */
import { InputError } from '../core/errors.js';
import { backendOptionKeys, type BackendOptions } from './backends.js';
import { checkWhole, describe } from './checks.js';
import { formulaKeys } from './definition.js';
import { type ByName, isRow, namedRows } from './named-rows.js';
import { defineProblem, mostVariables, type Problem, type ProblemDefinition } from './problem.js';
import { type Numbers, oneRow, Rows } from './rows.js';
import { solveOptionKeys, type SolveOptions, withDefaults } from './solve-options.js';
import { type BatchResult, createSolver, type Solver } from './solver.js';

/** One number for all variables, a number for each, or numbers by name. */
export type OneRow<Name extends string, Entry = number> = number | ArrayLike<Entry> | ByName<Name, Entry>;

export interface OneProblemOptions<
  Constants extends object = object,
  Variable extends string = never,
  Parameter extends string = never,
>
  extends
    Partial<Omit<ProblemDefinition<Constants, Variable, Parameter>, 'parameters'>>,
    BackendOptions,
    SolveOptions {
  readonly lower?: OneRow<NoInfer<Variable>, number | null>;
  readonly upper?: OneRow<NoInfer<Variable>, number | null>;
  /** Their values, in order or by name. */
  readonly parameters?: Numbers | Readonly<Record<Parameter, number>>;
  readonly multipliers?: Numbers;
}

export const oneProblemKeys: readonly string[] = [
  'variables',
  'lower',
  'upper',
  'parameters',
  'multipliers',
  ...formulaKeys,
  ...backendOptionKeys,
  ...solveOptionKeys,
];

type Options = OneProblemOptions<object, string, string>;

/** Solves from each row of `start`. `changes` replace the user's options of a solve. */
export type SolveFrom = (
  start: Numbers,
  changes?: SolveOptions,
  multipliers?: Numbers,
) => Promise<BatchResult>;

function picked(options: object, keys: readonly string[]): object {
  return Object.fromEntries(keys.map((key) => [key, (options as Record<string, unknown>)[key]]));
}

function isByName(given: unknown): given is object {
  return describe(given) === 'an object';
}

/** The objective may stand first, or be left to the options, as residuals are. */
export function joinedOptions(first: unknown, second: unknown): unknown {
  if (second === undefined && isByName(first)) return first;
  if (!isByName(second) || first === undefined || first === null) return second;
  if ((second as Options).objective !== undefined)
    throw new InputError('The objective is given twice: as the first argument, and in the options.');
  return { ...second, objective: first };
}

/** Without `variables`, the first of the `telling` rows that is an array or has names says what they are. */
export function problemOf(options: Options, telling: Readonly<Record<string, unknown>>): Problem {
  const rows = Object.entries(telling).filter(([, row]) => row !== undefined && row !== null);
  const [name, row] = rows.find(([, given]) => typeof given !== 'number') ?? [];
  if (options.variables === undefined && name === undefined) {
    const [first] = rows[0] ?? Object.keys(telling);
    throw new InputError(
      `${first} must be an array or an object by name, unless variables says how many there are.`,
    );
  }
  const variables =
    options.variables ??
    (isByName(row)
      ? Object.keys(row)
      : checkWhole(`The length of ${name}`, new Rows(name!, row, 1, NaN).length, 1, mostVariables));
  const { parameters } = options;
  return defineProblem({
    ...picked(options, formulaKeys),
    variables,
    parameters: isByName(parameters)
      ? Object.keys(parameters)
      : new Rows('parameters', parameters ?? [], 1).length,
  });
}

export function variableRow(problem: Problem, name: string, given: unknown, absent?: number): number[] {
  const { variables: width, variableNames: names } = problem;
  const row = isRow(given) ? given : namedRows(name, given, { width, names, absent }).slice(0, Infinity);
  return oneRow(name, row, width, 'variable', absent);
}

/** Compiles the problem for `work`, and frees the solver after it. */
export async function withOneProblem<Result>(
  problem: Problem,
  options: Options,
  work: (solveFrom: SolveFrom, solver: Solver) => Promise<Result>,
): Promise<Result> {
  const lower = variableRow(problem, 'lower', options.lower, -Infinity);
  const upper = variableRow(problem, 'upper', options.upper, Infinity);
  const { parameterNames } = problem;
  const parameters = parameterNames
    ? oneRow('parameters', Object.values(options.parameters!), problem.parameters, 'name')
    : options.parameters;
  withDefaults(options);
  const settings = picked(options, solveOptionKeys);
  const solver = await createSolver(problem, picked(options, backendOptionKeys));
  try {
    return await work(
      (start, changes, multipliers = options.multipliers) =>
        solver.solve(
          { count: start.length / problem.variables, start, lower, upper, parameters, multipliers },
          { ...settings, ...changes },
        ),
      solver,
    );
  } finally {
    await solver.dispose();
  }
}
