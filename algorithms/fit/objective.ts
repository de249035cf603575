/** A fit as an objective for TRON, with a test of convergence that is blind to the units of data and parameters. */
import {
  type Bool,
  holds,
  lanewise,
  type Matrix,
  real,
  type Real,
  type Vector,
  type Warp,
} from '../../core/index.js';
import { dot } from '../linear/blas.js';
import { trtrs } from '../linear/cholesky.js';
import type { Box } from '../tron/geometry.js';
import type { Objective } from '../tron/objective.js';
import type { Linearity } from './linearity.js';
import { losses, type LossName } from './losses.js';
import { type NormalEquations, normalEquations, type Predict } from './normal-equations.js';
import type { Observations } from './observations.js';
import { scaledFactor } from './scaled-factor.js';

/** With this share, a nonlinear parameter moves by not much more than its size. */
const restraint = 0.1;

export interface FitObjectiveOptions {
  readonly predict: Predict;
  readonly linearity: Linearity;
  readonly loss: LossName;
  readonly box: Box;
  readonly typical: Vector;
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
    const [point, slopes] = [warp.vector(x), equations.gradient];
    const { lower, upper } = options.box;
    const free = lanewise`(${slopes} > 0 ? ${point} > ${lower} : ${point} < ${upper}) ? 1 : 0`;
    const settled = isSettled(warp, point, free, equations, observations.count, options.tolerance);
    return {
      value: real`${equations.deviance} / 2`,
      gradient: slopes.elements().map((entry) => real`${settled} ? 0 : ${entry}`),
      hessian: () => restrained(warp, point, free, equations, options),
    };
  };
}

/**
 * Gauss and Newton's model knows nothing of how far a nonlinear parameter can go, and one with little effect would
 * go furthest. So moving it by its own size costs a share of the best gain on offer, which vanishes at a minimum.
 */
function restrained(
  warp: Warp,
  x: Vector,
  free: Vector,
  { gradient, hessian, diagonal }: NormalEquations,
  { linearity, typical }: FitObjectiveOptions,
): Matrix {
  const gains = lanewise`${free} > 0 && ${diagonal} > ${warp.format.tiny} ? ${gradient} / ${diagonal} * ${gradient} : 0`;
  const cost = real`${restraint} * ${warp.reduce('max', gains)}`;
  const raised = lanewise`${diagonal} + ${cost} / max(abs(${x}), ${typical})^2`;
  linearity.linear.forEach((isLinear, k) => isLinear || hessian.set(k, k, raised.at(k)));
  return hessian;
}

/**
 * Bates and Watts's relative offset (1981): gᵀH⁻¹g ≤ tolerance² × deviance. A full Gauss-Newton step would then
 * move the predictions by at most `tolerance` times the residuals, or by no more than rounding the parameters does.
 */
function isSettled(
  warp: Warp,
  x: Vector,
  free: Vector,
  { deviance, gradient: slopes, hessian, diagonal }: NormalEquations,
  points: Real,
  tolerance: Real,
): Bool {
  const roots = lanewise`sqrt(${diagonal})`;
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
  // Nothing beats a perfect fit, though a Poisson mean of 0 still has a slope.
  return holds`${settled} || (${deviance} <= 0 && isFinite(${allowed}))`;
}
