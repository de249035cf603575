/** `defineProblem`: an objective as the user wrote it, checked and ready to be recorded into a kernel. */
import { solveKernel } from '../algorithms/batch/program.js';
import { differentiated, type Objective } from '../algorithms/tron/objective.js';
import { FormulaError, InputError } from '../core/errors.js';
import {
  defineBuffer,
  hessianOf,
  type Precision,
  type Program,
  type Real,
  type Value,
} from '../core/index.js';
import { parseSource, type Traced } from '../language/index.js';
import { recordProgram } from '../core/trace/define.js';
import { Recorder } from '../core/trace/recorder.js';
import { checkKeys, checkWhole, describe } from './checks.js';

/** Ordinary arithmetic on the variables `x`, the parameters `p` and the constants. It is read as source, and never called. */
export type Formula<Result, Constants = object> =
  string | ((x: number[], p: number[], constants: Constants) => Result);

export interface ProblemDefinition<Constants extends object = object> {
  readonly variables: number;
  /** Numbers that differ from problem to problem. Default 0. */
  readonly parameters?: number;
  readonly objective: Formula<number, Constants>;
  /** Numbers, arrays and helper functions that the formulas use by name. */
  readonly constants?: Constants;
  /** Left out, it is derived from the objective. */
  readonly gradient?: Formula<readonly number[], Constants>;
  /** Rows, of which the lower triangle is used. Left out, it is derived from the gradient. */
  readonly hessian?: Formula<readonly (readonly number[])[], Constants>;
}

export interface Problem {
  readonly variables: number;
  readonly parameters: number;
}

export const mostVariables = 128;
const mostParameters = 65536;

const objectives = new WeakMap<Problem, (p: readonly Real[]) => Objective>();

function asNumber(label: string, traced: Traced | undefined): Real {
  if (traced !== undefined && !Array.isArray(traced)) return traced as Real;
  throw new FormulaError(`The ${label} must give a number, and gives ${traced ? 'an array' : 'nothing'}.`);
}

function asList(label: string, traced: Traced | undefined, least: number, most: number): readonly Traced[] {
  if (Array.isArray(traced) && traced.length >= least && traced.length <= most) return traced;
  const given = Array.isArray(traced) ? `an array of ${traced.length}` : 'a number';
  throw new FormulaError(`The ${label} must give an array of ${most}, and gives ${given}.`);
}

function objectiveOf<Constants extends object>(
  definition: ProblemDefinition<Constants>,
): (p: readonly Real[]) => Objective {
  const { variables } = definition;
  const constants = definition.constants as Readonly<Record<string, unknown>> | undefined;
  const [objective, gradient, hessian] = (['objective', 'gradient', 'hessian'] as const).map((label) => {
    const source = definition[label];
    if (typeof source === 'string' || typeof source === 'function')
      return parseSource(source, { label, constants });
    if (source === undefined && label !== 'objective') return undefined;
    throw new InputError(`${label} must be a function or a formula string, and is ${describe(source)}.`);
  });
  const value = (x: readonly Value[], p: readonly Real[]): Real =>
    asNumber('objective', objective!({ x, p }));
  const slopes =
    gradient &&
    ((x: readonly Value[], p: readonly Real[]): Real[] =>
      asList('gradient', gradient({ x, p }), variables, variables).map((entry) =>
        asNumber('gradient, in each place,', entry),
      ));
  const curvatures =
    hessian &&
    ((x: readonly Value[], p: readonly Real[]): Real[][] =>
      asList('hessian', hessian({ x, p }), variables, variables).map((entries, row) =>
        asList(`hessian, in row ${row},`, entries, row + 1, variables)
          .slice(0, row + 1)
          .map((entry) => asNumber('hessian, in each place,', entry)),
      ));

  // A trial run, so that a fault in a formula shows where the problem is defined.
  const recorder = new Recorder('trial', 1);
  const unknowns = (length: number): Value[] =>
    Array.from({ length }, () => recorder.load(defineBuffer('trial', 1), 0, 0));
  for (const formula of [value, slopes, curvatures])
    formula?.(unknowns(variables), unknowns(definition.parameters ?? 0));

  return (p) => (x) => {
    const given = slopes?.(x, p);
    const at = given
      ? { value: value(x, p), gradient: given, hessian: () => hessianOf(given, x) }
      : differentiated((point) => value(point, p))(x);
    return curvatures ? { ...at, hessian: () => curvatures(x, p) } : at;
  };
}

/** Describes min objective(x, p). A formula that cannot be compiled throws a `FormulaError` that points at the place. */
export function defineProblem<Constants extends object>(definition: ProblemDefinition<Constants>): Problem {
  checkKeys('a problem definition', definition, [
    'variables',
    'parameters',
    'objective',
    'constants',
    'gradient',
    'hessian',
  ]);
  const problem = Object.freeze({
    variables: checkWhole('variables', definition.variables, 1, mostVariables),
    parameters: checkWhole('parameters', definition.parameters ?? 0, 0, mostParameters),
  });
  objectives.set(problem, objectiveOf(definition));
  return problem;
}

export function checkProblem(problem: Problem): void {
  if (!objectives.has(problem))
    throw new InputError(`The problem must come from defineProblem, and is ${describe(problem)}.`);
}

/** TRON on this problem, with its parameters in the buffer `parameters`. */
export function programOf(problem: Problem, precision: Precision): Program {
  const { variables, parameters } = problem;
  const solve = solveKernel(variables, (warp) =>
    objectives.get(problem)!(warp.loadRow(defineBuffer('parameters', parameters))),
  );
  // An objective is only arithmetic, so it cannot break the rules that TRON keeps. The reference backend checks them.
  return recordProgram(precision, { solve });
}
