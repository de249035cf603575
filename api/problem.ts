/** `defineProblem`: a problem as the user wrote it, checked and ready to be recorded into a kernel. */
import { InputError } from '../core/errors.js';
import { checkKeys, checkWhole, describe } from './checks.js';
import { formulaKeys, type Formulas, formulasOf, type ProblemDefinition, type Shape } from './definition.js';

export type { Formula, ProblemDefinition } from './definition.js';

declare const constrained: unique symbol;

export interface Problem<
  Variable extends string = string,
  Parameter extends string = string,
  Constrained extends boolean = boolean,
> extends Shape {
  readonly variableNames?: readonly Variable[];
  readonly parameterNames?: readonly Parameter[];
  /** Only for the type of its results. */
  readonly [constrained]?: Constrained;
}

export const mostVariables = 128;
const mostParameters = 2 ** 22;

const formulas = new WeakMap<Problem, Formulas>();

/** Checks a count or a list of names, and returns the names. `taken` gains them. */
function namesIn(what: string, given: unknown, taken: Set<string>): readonly string[] | undefined {
  if (!Array.isArray(given)) return undefined;
  for (const [k, name] of given.entries()) {
    if (
      typeof name !== 'string' ||
      !/^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u.test(name) ||
      name === '__proto__'
    )
      throw new InputError(
        `${what}[${k}] must be a name that a formula can use, such as "x1", and is ${describe(name)}.`,
      );
    if (taken.has(name)) throw new InputError(`${what}[${k}] is ${describe(name)}, and that name is taken.`);
    taken.add(name);
  }
  return Object.freeze([...given]);
}

function shapeOf({ variables, parameters }: { variables: unknown; parameters?: unknown }): Shape {
  const taken = new Set<string>();
  const [variableNames, parameterNames] = [
    namesIn('variables', variables, taken),
    namesIn('parameters', parameters, taken),
  ];
  return {
    variables: checkWhole(
      variableNames ? 'The number of variables' : 'variables',
      variableNames?.length ?? variables,
      1,
      mostVariables,
    ),
    parameters: checkWhole('parameters', parameterNames?.length ?? parameters ?? 0, 0, mostParameters),
    ...(variableNames && { variableNames }),
    ...(parameterNames && { parameterNames }),
  };
}

/** Describes min objective(x, p). A formula that cannot be compiled throws a `FormulaError` that points at the place. */
export function defineProblem<
  Constants extends object,
  Variable extends string = never,
  Parameter extends string = never,
>(
  definition: ProblemDefinition<Constants, Variable, Parameter> & { readonly constraints: object | string },
): Problem<Variable, Parameter, true>;
export function defineProblem<
  Constants extends object,
  Variable extends string = never,
  Parameter extends string = never,
>(definition: ProblemDefinition<Constants, Variable, Parameter>): Problem<Variable, Parameter>;
export function defineProblem(definition: ProblemDefinition<object, string, string>): Problem {
  checkKeys('a problem definition', definition, ['variables', 'parameters', ...formulaKeys]);
  const problem = Object.freeze(shapeOf(definition));
  formulas.set(problem, formulasOf(definition, problem));
  return problem;
}

/** Refuses anything that did not come from `defineProblem`. */
export function formulasIn(problem: Problem): Formulas {
  const found = formulas.get(problem);
  if (found) return found;
  throw new InputError(`The problem must come from defineProblem, and is ${describe(problem)}.`);
}
