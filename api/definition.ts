/** What users write to describe a problem, and its formulas, parsed and checked. */
import { sumOfSquares } from '../algorithms/batch/squares.js';
import { differentiated, type Differentiated } from '../algorithms/tron/objective.js';
import { FormulaError, InputError } from '../core/errors.js';
import { defineBuffer, hessianOf, real, type Real, type Value } from '../core/index.js';
import type { Precision } from '../core/ir/precision.js';
import { Recorder } from '../core/trace/recorder.js';
import { Series } from '../core/trace/series.js';
import {
  type Comparison,
  type Inputs,
  parseComparisons,
  parseSource,
  type Traced,
  withNames,
} from '../language/index.js';
import { describe } from './checks.js';
import { holdsFragile } from './choice/rounding.js';

/** An array, whose elements may also be read by their names. */
export type Named<Name extends string> = number[] & Record<Name, number>;

/** Ordinary arithmetic on the variables `x`, the parameters `p` and the constants. It is read as source, and never called. */
export type Formula<
  Result,
  Constants = object,
  Variable extends string = never,
  Parameter extends string = never,
> = string | ((x: Named<NoInfer<Variable>>, p: Named<NoInfer<Parameter>>, constants: Constants) => Result);

type Nested<Entry> = Entry | readonly Nested<Entry>[];

export interface ProblemDefinition<
  Constants extends object = object,
  Variable extends string = never,
  Parameter extends string = never,
> {
  /** How many, or their names. */
  readonly variables: number | readonly Variable[];
  /** Numbers that differ from problem to problem: how many, or their names. Default 0. */
  readonly parameters?: number | readonly Parameter[];
  readonly objective?: Formula<number, Constants, Variable, Parameter>;
  /** In place of `objective`: the sum of their squares is minimised. */
  readonly residuals?:
    | Formula<Nested<number>, Constants, Variable, Parameter>
    | readonly Formula<Nested<number>, Constants, Variable, Parameter>[];
  readonly maximize?: boolean;
  /** Comparisons with `<=`, `>=` or `==`. */
  readonly constraints?:
    | Formula<Nested<boolean>, Constants, Variable, Parameter>
    | readonly Formula<Nested<boolean>, Constants, Variable, Parameter>[];
  /** Numbers, arrays and helper functions that the formulas use by name. */
  readonly constants?: Constants;
  /** Left out, it is derived from the objective. */
  readonly gradient?: Formula<readonly number[], Constants, Variable, Parameter>;
  /** Rows, of which the lower triangle is used. Left out, it is derived from the gradient. */
  readonly hessian?: Formula<readonly (readonly number[])[], Constants, Variable, Parameter>;
}

/** The fields that hold or qualify formulas. */
export const formulaKeys = [
  'objective',
  'residuals',
  'maximize',
  'constraints',
  'constants',
  'gradient',
  'hessian',
] as const;

type Sources = { readonly [Key in (typeof formulaKeys)[number]]?: unknown };

export interface Shape {
  readonly variables: number;
  readonly parameters: number;
  readonly variableNames?: readonly string[];
  readonly parameterNames?: readonly string[];
}

type Recorded<Result> = (x: readonly Value[], p: Series) => Result;

export interface Formulas {
  /** What is minimised, so with its sign changed for `maximize`. */
  readonly objective: (p: Series) => Differentiated;
  readonly maximize: boolean;
  readonly residuals?: Recorded<(Real | Series)[]>;
  readonly constraints?: Recorded<Comparison[]>;
  /** The constraints without their sides. */
  readonly statements: readonly Pick<Comparison, 'relation' | 'text'>[];
  /** Whether rounding its constants and literals may make it another problem. */
  readonly hasFragileConstants: (precision: Precision) => boolean;
}

const mostConstraints = 128;

function asNumber(label: string, traced: Traced | undefined): Real {
  if (traced !== undefined && !Array.isArray(traced)) return traced as Real;
  const remedy =
    label === 'objective' ? ' For least squares or a system of equations, give it as residuals.' : '';
  throw new FormulaError(
    `The ${label} must give a number, and gives ${traced ? 'an array' : 'nothing'}.${remedy}`,
  );
}

function asList(label: string, traced: Traced | undefined, least: number, most: number): readonly Traced[] {
  if (Array.isArray(traced) && traced.length >= least && traced.length <= most) return traced;
  const given = Array.isArray(traced) ? `an array of ${traced.length}` : 'a number';
  throw new FormulaError(`The ${label} must give an array of ${most}, and gives ${given}.`);
}

function flattened(traced: Traced): (Real | Series)[] {
  return Array.isArray(traced) ? traced.flatMap(flattened) : [traced as Real | Series];
}

/** Reads formulas against one problem's names and constants. */
class Reader {
  constructor(
    private readonly shape: Shape,
    private readonly constants: Readonly<Record<string, unknown>> | undefined,
  ) {}

  one<Result>(
    label: string,
    source: unknown,
    parse: (...args: Parameters<typeof parseSource>) => (inputs: Inputs, args: Inputs) => Result,
  ): Recorded<Result> {
    if (typeof source !== 'string' && typeof source !== 'function')
      throw new InputError(`${label} must be a function or a formula string, and is ${describe(source)}.`);
    const formula = parse(source as string, { label, constants: this.constants });
    const { variableNames = [], parameterNames = [] } = this.shape;
    return (x, p) => {
      const args = {
        x: variableNames.length > 0 ? withNames(x, variableNames) : x,
        p: parameterNames.length > 0 ? withNames(p, parameterNames) : p,
      };
      const byName = [
        ...variableNames.map((name, k) => [name, x[k]]),
        ...parameterNames.map((name, k) => [name, p.at(k)]),
      ];
      return formula({ ...args, ...Object.fromEntries(byName) }, args);
    };
  }

  /** One formula, or an array of them. */
  many<Result>(
    label: string,
    sources: unknown,
    parse: (...args: Parameters<typeof parseSource>) => (inputs: Inputs, args: Inputs) => Result,
  ): Recorded<Result[]> {
    const formulas = Array.isArray(sources)
      ? Array.from(sources, (source, k) => this.one(`${label}[${k}]`, source, parse))
      : [this.one(label, sources, parse)];
    return (x, p) => formulas.map((formula) => formula(x, p));
  }
}

function checkCombination({ objective, residuals, maximize, constraints, gradient, hessian }: Sources): void {
  if (maximize !== undefined && typeof maximize !== 'boolean')
    throw new InputError(`maximize must be true or false, and is ${describe(maximize)}.`);
  if (residuals !== undefined && objective !== undefined)
    throw new InputError(
      'Give an objective or residuals, not both: the residuals are squared and summed to make one.',
    );
  if (objective !== undefined || (residuals ?? constraints) === undefined) return;
  const [stray] =
    Object.entries({ maximize: maximize || undefined, gradient, hessian }).find(
      ([, given]) => given !== undefined,
    ) ?? [];
  if (stray) throw new InputError(`${stray} needs an objective, and this problem has none.`);
}

export function formulasOf(sources: Sources, shape: Shape): Formulas {
  checkCombination(sources);
  const { variables } = shape;
  const reader = new Reader(shape, sources.constants as Readonly<Record<string, unknown>> | undefined);
  const ifGiven = <Result>(key: keyof Sources, read: () => Result): Result | undefined =>
    sources[key] === undefined ? undefined : read();
  const maximize = sources.maximize === true;
  const signed = (label: string, traced: Traced): Real =>
    maximize ? real`-${asNumber(label, traced)}` : asNumber(label, traced);

  const residuals = ifGiven('residuals', (): Recorded<(Real | Series)[]> => {
    const lists = reader.many('residuals', sources.residuals, (source, options) =>
      parseSource(source, { ...options, givesSeries: true }),
    );
    return (x, p) => {
      const all = flattened(lists(x, p));
      if (all.length === 0) throw new FormulaError('The residuals are an empty list.');
      return all;
    };
  });
  const constraints = ifGiven('constraints', (): Recorded<Comparison[]> => {
    const lists = reader.many('constraints', sources.constraints, parseComparisons);
    return (x, p) => lists(x, p).flat();
  });
  // Constraints alone ask for any point that meets them.
  const objective =
    sources.objective === undefined && (residuals ?? constraints)
      ? () => 0
      : reader.one('objective', sources.objective, parseSource);
  const [gradient, hessian] = (['gradient', 'hessian'] as const).map((label) =>
    ifGiven(label, () => reader.one(label, sources[label], parseSource)),
  );

  const value: Recorded<Real> = (x, p) =>
    residuals ? sumOfSquares(residuals(x, p)) : signed('objective', objective(x, p));
  const slopes: Recorded<Real[]> | undefined =
    gradient &&
    ((x, p) =>
      asList('gradient', gradient(x, p), variables, variables).map((entry) =>
        signed('gradient, in each place,', entry),
      ));
  const curvatures: Recorded<Real[][]> | undefined =
    hessian &&
    ((x, p) =>
      asList('hessian', hessian(x, p), variables, variables).map((entries, row) =>
        asList(`hessian, in row ${row},`, entries, row + 1, variables)
          .slice(0, row + 1)
          .map((entry) => signed('hessian, in each place,', entry)),
      ));

  // A trial run, so that a fault in a formula shows where the problem is defined.
  const recorder = new Recorder('trial', 1);
  const unknowns = (length: number): Value[] =>
    Array.from({ length }, () => recorder.load(defineBuffer('trial', 1), 0, 0));
  const trial = [
    unknowns(variables),
    Series.ofRow(recorder, defineBuffer('parameters', shape.parameters), 0),
  ] as const;
  for (const formula of [value, slopes, curvatures]) formula?.(...trial);
  const statements = (constraints?.(...trial) ?? []).map(({ relation, text }) => ({ relation, text }));
  if (statements.length > mostConstraints)
    throw new InputError(
      `There are ${statements.length} constraints, past the limit of ${mostConstraints}. Limits on single variables go in lower and upper, and do not count.`,
    );

  const fragile: Partial<Record<Precision, boolean>> = {};
  return {
    hasFragileConstants: (precision) => (fragile[precision] ??= holdsFragile(sources, precision)),
    maximize,
    residuals,
    constraints,
    statements,
    objective: (p) => (x) => {
      const given = slopes?.(x, p);
      const at = given
        ? { value: value(x, p), gradient: given, hessian: () => hessianOf(given, x) }
        : differentiated((point) => value(point, p))(x);
      return curvatures ? { ...at, hessian: () => curvatures(x, p) } : at;
    },
  };
}
