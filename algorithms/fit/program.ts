/** A fit as a program: TRON in the kernel `solve`, then the kernel `assess`. */
import {
  type BufferShape,
  defineBuffer,
  defineProgram,
  type Precision,
  type Program,
  real,
  type Warp,
} from '../../core/index.js';
import { estimateWork } from '../../core/ir/walk.js';
import { settings, solveKernel } from '../batch/program.js';
import { typicalSizes } from '../tron/scaling.js';
import { automaticTolerance } from '../tron/tron.js';
import { assessKernel, loadBox, loadStart } from './assess.js';
import { carefulObjective } from './careful/objective.js';
import { carefulInversion } from './careful/spreads.js';
import type { Linearity } from './linearity.js';
import type { LossName } from './losses.js';
import type { Predict } from './normal-equations.js';
import { fitObjective, type FitObjectiveOptions } from './objective.js';
import { type Arrangement, Observations } from './observations.js';
import { quickInversion } from './spreads.js';

/** `quick` takes Gauss-Newton steps from the normal equations. `careful` costs several times as much, and is not fooled where they are. */
export type Method = 'quick' | 'careful';

/** The iterations that each fit has left for the careful method. */
export const allowance: BufferShape = defineBuffer('allowance', 1);

export function fitProgram(
  precision: Precision,
  method: Method,
  predict: Predict,
  linearity: Linearity,
  loss: LossName,
  arrangement: Arrangement,
): Program {
  const { linear } = linearity;
  const optionsOf = (warp: Warp): FitObjectiveOptions => ({
    predict,
    linearity,
    loss,
    box: loadBox(warp),
    typical: typicalSizes(warp, loadStart(warp), loadBox(warp)),
    tolerance: warp.load(settings, 0, 0),
  });
  const solve =
    method === 'quick'
      ? solveKernel(
          linear.length,
          (warp) => fitObjective(warp, new Observations(warp, arrangement), optionsOf(warp)),
          // A Gauss-Newton Hessian has no negative curvature to follow.
          () => ({ tolerance: 0, leaveSaddles: false, linear }),
        )
      : solveKernel(
          linear.length,
          (warp) => carefulObjective(warp, new Observations(warp, arrangement), optionsOf(warp)),
          // TRON's own test ends a fit at a minimum that only the exact Hessian shows, as that of p² at 0.
          (warp) => ({
            tolerance: real`${warp.load(settings, 0, 0)} > 0 ? ${automaticTolerance} : 0`,
            maxIterations: warp.load(allowance),
          }),
        );
  const invert = method === 'quick' ? quickInversion : carefulInversion;
  return defineProgram(precision, {
    solve,
    assess: assessKernel(predict, linearity, loss, arrangement, invert),
  });
}

/** How many times its work with one pass of the loops over observations an iteration has with more. They may nest. */
export function workFactorOf(program: Program): (passes: number) => number {
  const kernel = program.kernels.find(({ name }) => name === 'solve')!;
  const least = estimateWork(kernel).total;
  let latest = { passes: 1, factor: 1 };
  return (passes) => {
    if (passes !== latest.passes)
      latest = { passes, factor: estimateWork(kernel, Math.max(1, passes)).total / least };
    return latest.factor;
  };
}
