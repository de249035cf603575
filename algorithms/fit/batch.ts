/** What goes into a run of fits, and what comes out. */
import type { BatchOptions } from '../batch/runner.js';
import { assessmentBuffer } from './assessment.js';
import type { FitData, Numbers } from './data.js';
import type { LossName } from './losses.js';

export interface FitBatch {
  readonly data: FitData;
  /** Each is one row for all fits, or a row for each. */
  readonly start: Numbers;
  readonly lower: Numbers;
  readonly upper: Numbers;
}

export interface FitSettings extends BatchOptions {
  readonly loss: LossName;
  /** For Huber's loss. Left out, each fit finds its own from its residuals. */
  readonly threshold?: number;
}

export interface FitOutput {
  x: Float64Array;
  /** Half the deviance. */
  readonly value: Float64Array;
  readonly iterations: Uint32Array;
  readonly statusCodes: Uint8Array;
  /** Rows of `assessmentBuffer`. */
  readonly assessment: Float64Array;
}

/** `x` is left to the first run, which can often hand over its own. */
export function emptyOutput(count: number, parameters: number): FitOutput {
  return {
    x: new Float64Array(0),
    value: new Float64Array(count),
    iterations: new Uint32Array(count),
    statusCodes: new Uint8Array(count),
    assessment: new Float64Array(count * assessmentBuffer(parameters).width),
  };
}

export function allFits(count: number): Int32Array {
  const all = new Int32Array(count);
  for (let fit = 0; fit < count; fit++) all[fit] = fit;
  return all;
}
