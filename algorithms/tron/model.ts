/** The quadratic model q(s) = gᵀs + sᵀAs / 2 of the objective around x, and the region in which it is trusted. */
import {
  type Bool,
  holds,
  lanewise,
  type Matrix,
  type Real,
  type Vector,
  type Warp,
} from '../../core/index.js';
import { copy } from '../linear/blas.js';
import type { Box } from './geometry.js';

/** Lin and Moré's μ₀: a search accepts a step that gains this share of what the slope promises. */
const sufficientDecrease = 0.01;
/** A variable without curvature moves by about this share of its size. */
const blindStep = 0.25;
/** Weights only rise in Moré's (1978) scaling. A slow fall lets one recover from a spike. */
const weightMemory = 0.9;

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

/**
 * Weighs each variable by its curvature, which makes the method blind to the units of the variables and of
 * the objective. Where there is little, the slope stands in.
 */
export function updateWeights(
  warp: Warp,
  weights: Vector,
  x: Vector,
  gradient: Vector,
  hessian: Matrix,
  trustCurvature: boolean,
): void {
  const curvature = warp.vector((lane) => hessian.at(lane, lane));
  const slope = lanewise`abs(${gradient}) / (${blindStep} * max(abs(${x}), 1))`;
  const least = trustCurvature ? lanewise`${curvature} > ${warp.format.tiny} ? 0 : ${slope}` : slope;
  copy(lanewise`max(abs(${curvature}), ${least}, ${weightMemory} * ${weights})`, weights);
}

/** A variable that the objective has not yet depended on gets the weight 1. */
export function positiveWeights(warp: Warp, weights: Vector): Vector {
  return lanewise`${weights} > ${warp.format.tiny} ? ${weights} : 1`;
}

/** Whether q(s) ≤ μ₀ gᵀs, given gᵀs and sᵀAs. */
export function decreasesEnough(slope: Real, curvature: Real): Bool {
  return holds`${curvature} <= ${-2 * (1 - sufficientDecrease)} * ${slope}`;
}
