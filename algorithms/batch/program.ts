/** TRON as a program: one problem for each row of its buffers. */
import {
  type Bool,
  type BufferShape,
  defineBuffer,
  holds,
  type KernelSource,
  type Warp,
} from '../../core/index.js';
import { copy } from '../linear/blas.js';
import type { Objective } from '../tron/objective.js';
import { typicalSizes } from '../tron/scaling.js';
import { statusCodes } from '../tron/status.js';
import { tron, type TronOptions } from '../tron/tron.js';

/** One row: tolerance, iteration limit, iterations before a pause, and 1 when resuming. */
export const settings: BufferShape = defineBuffer('settings', 4);

export const summaryColumns = {
  value: 0,
  gradientNorm: 1,
  status: 2,
  iterations: 3,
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
  overridesOf: (warp: Warp) => Partial<TronOptions> = () => ({}),
): KernelSource {
  const solution = solutionBuffer(variables);
  // The rest of a paused solve: four scalars and the weights. It never leaves the device.
  const paused = defineBuffer('paused', 4 + variables);
  const solve = (warp: Warp, resuming: Bool): void => {
    const [tolerance, maxIterations, pauseAfter] = warp.loadRow(settings, 0);
    const [start, lower, upper] = ['start', 'lower', 'upper'].map((name) =>
      warp.loadVector(defineBuffer(name, variables)),
    );
    const typical = typicalSizes(warp, start, { lower, upper });
    const [saved, weights] = [Array.from({ length: 5 }, () => warp.variable(0)), warp.vector(0)];
    warp.when(resuming, () => {
      const entries = [warp.load(summary, summaryColumns.iterations), ...warp.loadRow(paused)];
      saved.forEach((variable, index) => variable.set(entries[index]));
      copy(warp.loadVector(solution), start);
      copy(warp.loadVector(paused, 4), weights);
    });
    const [iterations, radius, cauchyLength, shift, noise] = saved.map((variable) => variable.get());

    const resume = { iterations, radius, cauchyLength, shift, noise, weights };
    const result = tron(
      warp,
      objectiveOf(warp),
      start,
      { lower, upper },
      { tolerance, maxIterations, pauseAfter, resume, typical, ...overridesOf(warp) },
    );

    warp.storeVector(solution, result.x);
    warp.storeRow(summary, [result.value, result.gradientNorm, result.status, result.iterations]);
    warp.when(holds`${result.status} == ${statusCodes.running}`, () => {
      warp.storeRow(paused, [result.radius, result.cauchyLength, result.shift, result.noise]);
      warp.storeVector(paused, result.weights, 4);
    });
  };
  const body = (warp: Warp): void => {
    const resuming = holds`${warp.loadRow(settings, 0)[3]} > 0`;
    const status = warp.load(summary, summaryColumns.status);
    warp.when(holds`!${resuming} || ${status} == ${statusCodes.running}`, () => solve(warp, resuming));
  };
  return { lanes: variables, body };
}
