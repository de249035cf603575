/** Hock and Schittkowski's problems with constraints, as they stand and in other units. */
import { createSolver, defineProblem, type Solution } from '../../api/entries/index.js';
import type { BackendOptions } from '../../api/backends.js';
import { parseSource } from '../../language/index.js';

export interface Published {
  readonly name: string;
  readonly n: number;
  readonly objective: string;
  readonly constraints: readonly string[];
  readonly lower: readonly (number | null)[];
  readonly upper: readonly (number | null)[];
  readonly start: readonly number[];
  readonly minima: readonly number[];
  readonly otherLocalMinima: readonly number[];
}

export interface Run extends Pick<Solution, 'status' | 'iterations' | 'value'> {
  /** The worst violation over max(1, |right-hand side|), in the published units. */
  readonly breach: number;
  /** From the nearest published minimum, over max(1, |f|). */
  readonly error: number;
}

export function isSolved({ status, breach, error }: Run, tolerance = 1e-6): boolean {
  return status === 'converged' && breach <= tolerance && error <= tolerance;
}

const relation = /(<=|>=|==)/;

/** Computes everything again on the host, so that a run is not judged by its own report. */
function judgeOf(problem: Published): (solution: Solution, x: number[]) => Run {
  const formula = (text: string): ((x: number[]) => number) => {
    const compute = parseSource(text, { label: problem.name });
    return (x) => compute({ x }) as number;
  };
  const objective = formula(problem.objective);
  const breaches = problem.constraints.map((text) => {
    const [leftText, sign, rightText] = text.split(relation);
    const [left, right] = [formula(leftText), formula(rightText)];
    return (x: number[]): number => {
      const excess = (left(x) - right(x)) / Math.max(1, Math.abs(right(x)));
      return sign === '==' ? Math.abs(excess) : sign === '<=' ? excess : -excess;
    };
  });
  return ({ status, iterations }, x) => {
    const value = objective(x);
    const errors = [...problem.minima, ...problem.otherLocalMinima].map(
      (minimum) => Math.abs(value - minimum) / Math.max(1, Math.abs(minimum)),
    );
    const breach = Math.max(0, ...breaches.map((of) => of(x)));
    return { status, iterations, value, breach, error: Math.min(...errors) };
  };
}

/** Factors from 1e-6 to 1e6, even in their logarithm. The seed 0 gives ones. */
function factorsOf(seed: number, name: string, length: number): number[] {
  let state = (seed * 7919 + Number(name.replace(/\D/g, '')) * 104729) % 2147483647;
  const next = (): number => (state = (state * 48271) % 2147483647) / 2147483647;
  return Array.from({ length }, () => (seed === 0 ? 1 : 10 ** (12 * next() - 6)));
}

/** One run for each seed. The factors of the variables, the objective and the constraints are parameters, unless all seeds are 0. */
export async function runPublished(
  problem: Published,
  seeds: readonly number[],
  options: BackendOptions,
): Promise<Run[]> {
  const { n, name } = problem;
  const isScaled = seeds.some((seed) => seed !== 0);
  const scaled = (text: string, factor: number): string =>
    isScaled ? `p[${n + factor}] * (${text.replace(/x\[(\d+)\]/g, '(x[$1] * p[$1])')})` : text;
  const parameters = n + 1 + problem.constraints.length;
  const definition = defineProblem({
    variables: n,
    parameters,
    objective: scaled(problem.objective, 0),
    constraints: problem.constraints.map((text, k) => {
      const [left, sign, right] = text.split(relation);
      return `${scaled(left, 1 + k)} ${sign} ${scaled(right, 1 + k)}`;
    }),
  });
  const factors = seeds.map((seed) => factorsOf(seed, name, parameters));
  const inUnits = (row: readonly (number | null)[], absent: number): number[][] =>
    factors.map((factor) => row.map((entry, j) => (entry ?? absent) / factor[j]));
  const solver = await createSolver(definition, options);
  try {
    const result = await solver.solve({
      start: inUnits(problem.start, 0),
      lower: inUnits(problem.lower, -Infinity),
      upper: inUnits(problem.upper, Infinity),
      parameters: factors,
    });
    const judge = judgeOf(problem);
    return [...result].map((solution, row) =>
      judge(
        solution,
        solution.x.map((entry, j) => entry * factors[row][j]),
      ),
    );
  } finally {
    await solver.dispose();
  }
}
