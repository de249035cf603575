/** `createFitter`. */
import type { LossName } from '../../algorithms/fit/losses.js';
import type { Status } from '../../algorithms/tron/status.js';
import type { BackendInfo } from '../../core/backend.js';
import type { BackendOptions } from '../backends.js';
import type { Outcomes } from '../outcomes.js';
import type { SolveOptions } from '../solve-options.js';
import type { FitInput } from './input.js';
import type { Model } from './model.js';

export interface FitOptions extends SolveOptions {
  /** Default `'squares'`. */
  readonly loss?: LossName;
  /**
   * A fit has converged when a full step would move its curve by no more than this share of its residuals, whatever
   * the units. Default 1e-6. With 0, it goes to the limit of the precision.
   */
  readonly tolerance?: number;
  /** For each fit. Default 2,000. */
  readonly maxIterations?: number;
  /** For Huber's loss: the weighted residual past which a point is an outlier. Default: 1.345 times each fit's own noise. */
  readonly threshold?: number;
  /** For least squares: the weights are exactly 1 / variance, so the residuals do not rescale the standard errors. */
  readonly absoluteWeights?: boolean;
}

export interface Fit<Parameter extends string = string> {
  readonly parameters: number[];
  /** 0 for a fixed parameter. NaN where there is none, and `message` says why. */
  readonly standardErrors: number[];
  /** The same two by name. */
  readonly named: Record<Parameter, number>;
  readonly namedErrors: Record<Parameter, number>;
  /** A row and a column for each parameter. Its diagonal holds the squares of the standard errors. */
  readonly covariance: number[][];
  /** The weighted sum of squared residuals, under every loss. */
  readonly rss: number;
  /** How many points were used. */
  readonly points: number;
  readonly iterations: number;
  readonly status: Status;
  /** What the status means and, short of `converged`, what to try. */
  readonly message: string;
}

export interface Fits<Parameter extends string = string> extends Outcomes<Fit<Parameter>> {
  /** `count` rows end to end. */
  readonly parameters: Float64Array;
  readonly standardErrors: Float64Array;
  readonly rss: Float64Array;
  readonly iterations: Uint32Array;
}

export interface Fitter<Parameter extends string = string, Input extends string = string> {
  /** What really runs. */
  readonly backend: BackendInfo;
  fit(batch: FitInput<Parameter, Input>, options?: FitOptions): Promise<Fits<Parameter>>;
  dispose(): Promise<void>;
}

/** Compiles TRON for one model on one backend. The fitter takes any number of batches. */
export async function createFitter<Parameter extends string = string, Input extends string = string>(
  model: Model<Parameter, Input>,
  options: BackendOptions = {},
): Promise<Fitter<Parameter, Input>> {
  // Programs that never fit do not load it.
  return (await import('./open.js')).openFitter(model, options);
}
