/** Compares whole solves with the reference's in f64. */
import { defineProblem, type ProblemDefinition } from '../api/problem.js';
import type { SolveOptions } from '../api/solve-options.js';
import { type BatchInput, type BatchResult, createSolver, type Solver } from '../api/solver.js';
import { referenceBackend } from '../backends/reference/index.js';
import { agrees, tolerances } from './agreement.js';
import { demand, type Subject } from './check.js';
import type { Scatter } from './random.js';

/** One problem of a batch. Its numbers are exact in f32. */
export type Instance = Readonly<Record<'start' | 'lower' | 'upper' | 'parameters', readonly number[]>>;

export interface Solvers {
  readonly tested: Solver;
  readonly reference: Solver;
}

/** The projected gradient, in f64, at an answer from each precision, relative to the value. */
const firstOrderBars = { f64: 1e-5, f32x2: 1e-5, f32: 1e-3 };

export async function withSolvers(
  { backend, options }: Subject,
  definition: ProblemDefinition,
  use: (solvers: Solvers) => Promise<void>,
): Promise<void> {
  const problem = defineProblem(definition);
  const reference = await createSolver(problem, { backend: referenceBackend });
  const tested = await createSolver(problem, { ...options, backend });
  try {
    await use({ tested, reference });
  } finally {
    await tested.dispose();
  }
}

/** Each variable is free, bounded on one side or both, or fixed. Some starts lie outside the box. */
export function randomInstance(scatter: Scatter, variables: number, parameters: number): Instance {
  const draw = (length: number, low: number, high: number): number[] =>
    scatter.list(length, low, high).map(Math.fround);
  const [lower, upper] = [draw(variables, -1.5, 0), draw(variables, 0.1, 1.5)];
  scatter.wholes(variables, 6).forEach((kind, i) => {
    if (kind === 0 || kind === 1) lower[i] = -Infinity;
    if (kind === 0 || kind === 2) upper[i] = Infinity;
    if (kind === 3) lower[i] = upper[i];
  });
  return { start: draw(variables, -2, 2), lower, upper, parameters: draw(parameters, -1, 1) };
}

/** The instances over and over, so that a large batch costs the slow reference little. */
export function batchOf(instances: readonly Instance[], count: number = instances.length): BatchInput {
  const rows = (name: keyof Instance): number[] =>
    Array.from({ length: count }, (_, index) => instances[index % instances.length][name]).flat();
  return {
    count,
    start: rows('start'),
    lower: rows('lower'),
    upper: rows('upper'),
    parameters: rows('parameters'),
  };
}

export interface Expectation {
  /** Default: one of each instance. */
  readonly counts?: readonly number[];
  /** Whether a different stationary point is an answer too. */
  readonly nonconvex?: boolean;
  readonly options?: SolveOptions;
}

export async function compareSolves(
  solvers: Solvers,
  instances: readonly Instance[],
  { counts = [instances.length], nonconvex = false, options }: Expectation = {},
): Promise<void> {
  const expected = await solvers.reference.solve(batchOf(instances), options);
  const tolerance = tolerances[solvers.tested.backend.precision];
  for (const count of counts) {
    const result = await solvers.tested.solve(batchOf(instances, count), options);
    demand(result.count === count, `A batch of ${count} gave ${result.count} results.`);
    const verified = new Set<string>();
    for (let index = 0; index < count; index++) {
      const which = index % instances.length;
      const [got, wanted] = [result.at(index), expected.at(which)];
      const place = `Problem ${index} of ${count}`;
      demand(
        got.status === wanted.status,
        `${place} ended as ${got.status}, and on the reference as ${wanted.status}.`,
      );
      if (got.status !== 'converged' && got.status !== 'iteration-limit') continue;
      demand(
        nonconvex || agrees(got.value, wanted.value, tolerance, 1),
        `${place} ended at the value ${got.value}, and on the reference at ${wanted.value}.`,
      );
      const answer = [which, got.value, got.x].join();
      if (!verified.has(answer)) await verify(solvers, instances[which], result, index);
      verified.add(answer);
    }
  }
}

/** The point is in the box, has the value reported and, if called converged, passes the first-order test in f64. */
async function verify(
  { tested, reference }: Solvers,
  instance: Instance,
  result: BatchResult,
  index: number,
): Promise<void> {
  const { precision } = tested.backend;
  const { x, value, status } = result.at(index);
  const place = `Problem ${index} of ${result.count}`;
  const inside = x.every((entry, i) => entry >= instance.lower[i] && entry <= instance.upper[i]);
  demand(inside, `${place} ended outside its bounds, at ${x.join(', ')}.`);
  const there = (await reference.solve(batchOf([{ ...instance, start: x }]), { maxIterations: 0 })).at(0);
  demand(
    agrees(value, there.value, tolerances[precision], 1),
    `${place} reports the value ${value} at a point where it is ${there.value}.`,
  );
  demand(
    status !== 'converged' || there.gradientNorm <= firstOrderBars[precision] * Math.max(1, Math.abs(value)),
    `${place} is called converged where the projected gradient is ${there.gradientNorm}.`,
  );
}
