/** The quadratic model q(s) = gᵀs + sᵀAs / 2 of the objective around x, and the region in which it is trusted. */
import { type Bool, holds, type Matrix, type Real, type Vector } from '../../core/index.js';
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
  /** The radius for a step to the model's very minimum: a Newton step, or the end of a concave path. */
  readonly reach: Real;
  /** The shift that the preconditioner starts from. */
  readonly shift: Real;
}

/** Whether q(s) ≤ μ₀ gᵀs, given gᵀs and sᵀAs. */
export function decreasesEnough(slope: Real, curvature: Real): Bool {
  return holds`${curvature} <= ${-2 * (1 - sufficientDecrease)} * ${slope}`;
}
