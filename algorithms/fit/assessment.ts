/** What the kernel `assess` stores of each fit, and what it asks of a way to invert the Hessian. */
import {
  type BufferShape,
  defineBuffer,
  type Int,
  type Real,
  type Vector,
  type Warp,
} from '../../core/index.js';
import type { Box } from '../tron/geometry.js';
import type { PointLoss, Predict } from './normal-equations.js';
import type { Observations } from './observations.js';

/**
 * `dispersion` is the factor that turns H⁻¹ into a covariance. `threshold` is the one that Huber's loss should have next.
 * `term` is the size of the largest term of the model, xᵢ‖∂f/∂xᵢ‖, and `openTerm` that among the parameters that
 * the data leave open. `doubt` is one of `doubts`.
 */
export const assessmentColumns = {
  rss: 0,
  freedom: 1,
  dispersion: 2,
  threshold: 3,
  term: 4,
  openTerm: 5,
  doubt: 6,
  spreads: 7,
};

/**
 * Why the normal equations may have been fooled. A parameter that never left its start may sit on a saddle by
 * symmetry. A fit is `degenerate` where they are nearly singular, or a parameter has next to no effect.
 */
export const doubts = { none: 0, unmoved: 1, degenerate: 2 };

/**
 * A spread is the root of a diagonal entry of H⁻¹. These stand in where there is none, since a GPU cannot be relied
 * on to store NaN. A parameter with no slope at all is `switchedOff` if its gain rests on 0, and otherwise `dead`.
 * Only the probes find a `plateau`.
 */
export const spreadCodes = {
  fixed: 0,
  atBound: -1,
  undetermined: -2,
  switchedOff: -3,
  dead: -4,
  deadAtBound: -5,
  plateau: -6,
};

/** A nonlinear parameter has next to no effect if it must move by this many times its size to match the residuals. */
export const mostReach = 100;

/** After the spreads come the correlations below the diagonal, row by row. This is where a row of them starts. */
export function correlationsAt(parameters: number, row: number): number {
  return assessmentColumns.spreads + parameters + (row * (row - 1)) / 2;
}

export function assessmentBuffer(parameters: number): BufferShape {
  return defineBuffer('assessment', correlationsAt(parameters, parameters));
}

export interface Solved {
  readonly warp: Warp;
  readonly observations: Observations;
  readonly predict: Predict;
  readonly loss: PointLoss;
  readonly x: Vector;
  readonly box: Box;
  /** 1 for each parameter inside its bounds. */
  readonly free: Vector;
  storeCorrelation(row: Int, column: Int, correlation: Real): void;
}

export type Inversion = (solved: Solved) => {
  readonly rss: Real;
  /** Of the columns of the Jacobian. */
  readonly norms: Vector;
  /** Of the free parameters. */
  readonly spreads: Vector;
  readonly rank: Real;
};
