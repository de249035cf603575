/** The kinds of work that backends can be compared on. */
import { InputError } from '../../core/errors.js';
import type { Grid } from '../../problems/acopf/case/grid.js';
import { branch, coupled, hs45, rosenbrock, spread, type Workload } from '../../problems/workloads.js';
import type { BackendOptions } from '../backends.js';
import { checkWhole, describe } from '../checks.js';
import { defineProblem, mostVariables, type ProblemDefinition } from '../problem.js';
import { createSolver } from '../solver.js';

export interface Outcome {
  /** How many problems were solved. */
  readonly problems: number;
  readonly converged?: number;
  /** What is compared. A smaller run gives the first of them, or none. */
  readonly values: ArrayLike<number>;
}

export interface Entrant {
  /** `size` is at most the contest's. */
  run(size: number, signal: AbortSignal): Promise<Outcome>;
  dispose(): Promise<void>;
}

export interface Contest {
  readonly title: string;
  /** Problems, or iterations. */
  readonly size: number;
  enter(options: BackendOptions): Promise<Entrant>;
}

export function batchContest(
  {
    name,
    definition,
    batch,
  }: Omit<Workload, 'definition'> & { definition: ProblemDefinition<object, string> },
  count: number,
): Contest {
  const problem = defineProblem(definition);
  return {
    title: `${name}, ${count} problems of ${problem.variables} ${problem.variables === 1 ? 'variable' : 'variables'}`,
    size: count,
    async enter(options) {
      const solver = await createSolver(problem, options);
      return {
        async run(size, signal) {
          const result = await solver.solve(batch(size), { signal });
          let converged = 0;
          const values = result.value.map((value, index) => {
            const { status } = result.at(index);
            if (status === 'converged') converged++;
            // How far it fell before it was given up depends on the precision.
            return status === 'unbounded' ? -Infinity : value;
          });
          return { problems: size, converged, values };
        },
        dispose: () => solver.dispose(),
      };
    },
  };
}

const families = new Map([
  ['rosenbrock', rosenbrock],
  ['coupled', coupled],
  ['hs45', hs45],
]);

/** `branch`, or a family with its number of variables, such as `hs45-8`. */
export function namedWorkload(name: string): Workload {
  if (name === 'branch') return branch();
  const [, family = '', size = '8'] = /^([a-z0-9]+)(?:-(\d+))?$/.exec(name) ?? [];
  const make = families.get(family);
  if (make) return make(checkWhole(`The size in ${describe(name)}`, Number(size), 1, mostVariables));
  throw new InputError(
    `There is no workload ${describe(name)}. The choices are branch, rosenbrock-N, coupled-N and hs45-N, for N variables. ` +
      'For a grid, give the path of a case file, such as ./case9.m, or builtin:case9 or synthetic:BUSES.',
  );
}

export interface FormulaBox {
  /** By default, one more than the largest index written as `x[i]`. */
  readonly variables?: number;
  /** One number for all variables, or one for each. */
  readonly lower?: readonly number[];
  readonly upper?: readonly number[];
}

/** A formula from many starts, scattered over its box, or over a width of 4 where a bound is missing. */
export function formulaWorkload(objective: string, box: FormulaBox): Workload {
  const written = [...objective.matchAll(/\bx\s*\[\s*(\d+)\s*\]/g)].reduce(
    (most, [, index]) => Math.max(most, Number(index) + 1),
    1,
  );
  const variables = checkWhole('The number of variables', box.variables ?? written, 1, mostVariables);
  const [lower, upper] = (['lower', 'upper'] as const).map((side) => {
    const given = box[side] ?? [side === 'lower' ? -Infinity : Infinity];
    if (given.length === 1) return new Float64Array(variables).fill(given[0]);
    if (given.length === variables) return Float64Array.from(given);
    throw new InputError(
      `${side} has ${given.length} numbers. It needs 1, or one for each of the ${variables} variables.`,
    );
  });
  const crossed = lower.findIndex((low, i) => !(low <= upper[i] && low < Infinity && upper[i] > -Infinity));
  if (crossed >= 0)
    throw new InputError(
      `The bounds of x[${crossed}], ${lower[crossed]} and ${upper[crossed]}, leave no room.`,
    );
  const scatter = (_: unknown, index: number): number => {
    const [low, high] = [lower[index % variables], upper[index % variables]];
    const from = low > -Infinity ? low : high < Infinity ? high - 4 : -2;
    // Squaring the index keeps the coordinates of one start from lying on a line.
    return from + (high < Infinity ? high - from : 4) * spread(index ** 2 % 1_000_003);
  };
  return {
    name: 'formula',
    definition: { variables, parameters: 0, objective },
    batch: (count) => ({
      count,
      lower,
      upper,
      start: Float64Array.from({ length: count * variables }, scatter),
    }),
  };
}

/** So many ADMM iterations, each of which solves one problem for every branch. The voltages are compared. */
export function gridContest(name: string, grid: Grid, iterations: number): Contest {
  if (grid.branch.length === 0)
    throw new InputError(`${name} has no branches, so there is no batch to time.`);
  return {
    title: `${name}, ${iterations} ADMM iterations over ${grid.branch.length} branches`,
    size: iterations,
    async enter(options) {
      const { solveOpf } = await import('../entries/opf.js');
      return {
        async run(size, signal) {
          const solution = await solveOpf(grid, { ...options, maxIterations: size, newton: false, signal });
          const isWhole = size === iterations || solution.status === 'converged';
          const values = isWhole ? solution.bus.map(({ vm }) => vm) : [];
          return { problems: solution.iterations * grid.branch.length, values };
        },
        dispose: async () => {},
      };
    },
  };
}
