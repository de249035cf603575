/** TRON as a program: one problem for each row of its buffers. */
import {
  type BufferShape,
  defineBuffer,
  holds,
  type KernelSource,
  lanewise,
  real,
  type Real,
  type Warp,
} from '../../core/index.js';
import type { Objective } from '../tron/objective.js';
import { statusCodes } from '../tron/status.js';
import { tron, type TronOptions } from '../tron/tron.js';

/** One row: tolerance, iteration limit, iterations before a pause, and 1 when resuming. */
export const settings: BufferShape = defineBuffer('settings', 4);

export const summaryColumns = {
  value: 0,
  gradientNorm: 1,
  status: 2,
  iterations: 3,
  radius: 4,
  cauchyLength: 5,
};
export const summary: BufferShape = defineBuffer('summary', Object.keys(summaryColumns).length);

/** Where the kernel leaves each problem's point. */
export function solutionBuffer(variables: number): BufferShape {
  return defineBuffer('x', variables);
}

/**
 * The kernel that `BatchRunner` runs under the name `solve`. It reads `start`, `lower` and `upper`.
 * `objectiveOf` loads whatever else describes the instance's problem.
 */
export function solveKernel(
  variables: number,
  objectiveOf: (warp: Warp) => Objective,
  overrides: Partial<TronOptions> = {},
): KernelSource {
  const solution = solutionBuffer(variables);
  const body = (warp: Warp): void => {
    const [tolerance, maxIterations, pauseAfter, resumeFlag] = warp.loadRow(settings, 0);
    const resuming = holds`${resumeFlag} > 0`;
    const [start, lower, upper] = ['start', 'lower', 'upper'].map((name) =>
      warp.loadVector(defineBuffer(name, variables)),
    );
    const [value, gradientNorm, status, iterations, radius, cauchyLength] = warp
      .loadRow(summary)
      .map((saved) => real`${resuming} ? ${saved} : 0`);
    const from = lanewise`${resuming} ? ${warp.loadVector(solution)} : ${start}`;

    const resume = { status, iterations, radius, cauchyLength };
    const result = tron(
      warp,
      objectiveOf(warp),
      from,
      { lower, upper },
      { tolerance, maxIterations, pauseAfter, resume, ...overrides },
    );

    const latest = (saved: Real, computed: Real): Real =>
      real`${status} == ${statusCodes.running} ? ${computed} : ${saved}`;
    warp.storeVector(solution, result.x);
    warp.storeRow(summary, [
      latest(value, result.value),
      latest(gradientNorm, result.gradientNorm),
      result.status,
      result.iterations,
      result.radius,
      result.cauchyLength,
    ]);
  };
  return { lanes: variables, body };
}
