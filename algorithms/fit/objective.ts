/** A fit as an objective for TRON, with a test of convergence that is blind to the units of data and parameters. */
import { type Bool, holds, lanewise, real, type Real, type Vector, type Warp } from '../../core/index.js';
import { dot } from '../linear/blas.js';
import { trtrs } from '../linear/cholesky.js';
import type { Box } from '../tron/geometry.js';
import type { Objective } from '../tron/objective.js';
import { linearFirst, type Linearity } from './linear-first.js';
import { losses, type LossName } from './losses.js';
import { type NormalEquations, normalEquations, type Predict } from './normal-equations.js';
import type { Observations } from './observations.js';
import { scaledFactor } from './scaled-factor.js';

export interface FitObjectiveOptions {
  readonly predict: Predict;
  readonly linearity: Linearity;
  readonly loss: LossName;
  readonly box: Box;
  readonly tolerance: Real;
}

/** TRON must run with a tolerance of 0: at a point that is close enough, the gradient is given as exactly 0. */
export function fitObjective(
  warp: Warp,
  observations: Observations,
  options: FitObjectiveOptions,
): Objective {
  return (x) => {
    const equations = normalEquations(warp, observations, options.predict, x, (predicted, point) =>
      losses[options.loss](predicted, point, observations.threshold),
    );
    const [point, slopes] = [warp.vector(x), warp.vector(equations.gradient)];
    const { lower, upper } = options.box;
    const free = lanewise`(${slopes} > 0 ? ${point} > ${lower} : ${point} < ${upper}) ? 1 : 0`;
    const settled = isSettled(warp, point, free, equations, observations.count, options.tolerance);
    const { gradient, hessian } = linearFirst(
      options.linearity,
      x,
      (k) => holds`${free.at(k)} > 0`,
      equations,
    );
    return {
      value: real`${equations.deviance} / 2`,
      gradient: gradient.map((entry) => real`${settled} ? 0 : ${entry}`),
      hessian: () => hessian,
    };
  };
}

/**
 * Bates and Watts's relative offset (1981): gᵀH⁻¹g ≤ tolerance² × deviance. A full Gauss-Newton step would then
 * move the predictions by at most `tolerance` times the residuals, or by no more than rounding the parameters does.
 */
function isSettled(
  warp: Warp,
  x: Vector,
  free: Vector,
  { deviance, gradient, hessian }: NormalEquations,
  points: Real,
  tolerance: Real,
): Bool {
  const slopes = warp.vector(gradient);
  const roots = lanewise`sqrt(${warp.vector(hessian.map((entries, row) => entries[row]))})`;
  const rounding = warp.reduce('max', lanewise`${free} > 0 ? abs(${x}) * ${roots} : 0`);
  const allowed = real`${tolerance} * sqrt(max(${deviance}, 0)) + ${warp.format.epsilon} * ${rounding}`;

  // Each parameter on its own must pass first, which spares most iterations a factorisation.
  const failing = lanewise`${free} == 0 || abs(${slopes}) <= ${allowed} * ${roots} ? 0 : 1`;
  const settled = warp.variable(false);
  warp.when(holds`${warp.reduce('max', failing)} == 0 && isFinite(${allowed})`, () => {
    const { L, scales } = scaledFactor(warp, hessian, free, points);
    const offset = lanewise`${scales} > 0 ? ${slopes} * ${scales} / ${allowed} : 0`;
    trtrs(warp, L, offset, 'plain');
    settled.set(holds`${dot(warp, offset, offset)} <= 1`);
  });
  return settled.get();
}
