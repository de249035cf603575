/** The quadratic model q(s) = gᵀs + sᵀAs / 2 of the objective around x, and the region in which it is trusted. */
import {
  holds,
  lanewise,
  type Bool,
  type Matrix,
  type Real,
  type Vector,
  type Warp,
} from '../../core/index.js';
import { dot } from '../linear/blas.js';
import type { Box } from './geometry.js';

/** Lin and Moré's μ₀: a search accepts a step that gains this share of what the slope promises. */
const sufficientDecrease = 0.01;

export interface Model {
  readonly x: Vector;
  readonly box: Box;
  readonly gradient: Vector;
  readonly hessian: Matrix;
  /** The trust region is Σ weightᵢ sᵢ² ≤ radius². */
  readonly weights: Vector;
  readonly radius: Real;
}

/**
 * Weighs each variable by its curvature, which makes the method blind to the units of the variables and of
 * the objective. Where there is little, the slope stands in, so that a step is about as large as the variable.
 */
export function weightsOf(warp: Warp, x: Vector, gradient: Vector, hessian: Matrix): Vector {
  const curvature = warp.vector((lane) => hessian.at(lane, lane));
  const weights = lanewise`max(abs(${curvature}), abs(${gradient}) / max(abs(${x}), 1))`;
  return lanewise`${weights} > ${warp.format.tiny} ? ${weights} : 1`;
}

/** Whether q(s) ≤ μ₀ gᵀs, given As. */
export function decreasesEnough(warp: Warp, gradient: Vector, s: Vector, As: Vector): Bool {
  return holds`${dot(warp, s, lanewise`${2 * (1 - sufficientDecrease)} * ${gradient} + ${As}`)} <= 0`;
}
