/** A fit as a program: TRON in the kernel `solve`, then the kernel `assess`. */
import { defineProgram, type Precision, type Program } from '../../core/index.js';
import { estimateWork, staticIntegers, walk } from '../../core/ir/walk.js';
import { settings, solveKernel } from '../batch/program.js';
import { assessKernel, loadBox } from './assess.js';
import { linearityOf } from './linear-first.js';
import type { LossName } from './losses.js';
import type { Predict } from './normal-equations.js';
import { fitObjective } from './objective.js';
import { type Arrangement, Observations } from './observations.js';

export function fitProgram(
  precision: Precision,
  parameters: number,
  predict: Predict,
  loss: LossName,
  arrangement: Arrangement,
): Program {
  const inputs = arrangement.shared.length - (arrangement.weighted ? 2 : 1);
  const solve = solveKernel(
    parameters,
    (warp) =>
      fitObjective(warp, new Observations(warp, arrangement), {
        predict,
        linearity: linearityOf(predict, parameters, inputs),
        loss,
        box: loadBox(warp),
        tolerance: warp.load(settings, 0, 0),
      }),
    // A Gauss-Newton Hessian has no negative curvature to follow.
    () => ({ tolerance: 0, leaveSaddles: false, linear: linearityOf(predict, parameters, inputs).linear }),
  );
  return defineProgram(precision, { solve, assess: assessKernel(parameters, predict, loss, arrangement) });
}

/** The share of one iteration's work that each further pass of the loops over observations adds. */
export function shareOfPass(program: Program): number {
  const kernel = program.kernels.find(({ name }) => name === 'solve')!;
  const [work, isStatic] = [estimateWork(kernel), staticIntegers(kernel)];
  let looped = 0;
  walk(kernel.body, (statement) => {
    if (statement.kind === 'range' && !isStatic[statement.id]) looped += work.of(statement);
  });
  return looped / work.total;
}
