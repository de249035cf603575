import type { BatchOptions, Progress } from '../algorithms/batch/runner.js';
import { automaticTolerance, mostIterations } from '../algorithms/tron/tron.js';
import { InputError } from '../core/errors.js';
import { checkWhole, describe } from './checks.js';

export interface SolveOptions {
  /** On the max-norm of the projected gradient. Left out, a test with no units decides. With 0, a solve goes to the limit of the precision. */
  readonly tolerance?: number;
  /** For each problem. Default 500. */
  readonly maxIterations?: number;
  /** An aborted solve rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

export const solveOptionKeys: readonly string[] = ['tolerance', 'maxIterations', 'signal', 'onProgress'];

export function withDefaults({
  tolerance,
  maxIterations = 500,
  signal,
  onProgress,
}: SolveOptions): BatchOptions {
  if (tolerance !== undefined && !(Number.isFinite(tolerance) && tolerance >= 0)) {
    throw new InputError(`tolerance must be a finite number of at least 0, and is ${describe(tolerance)}.`);
  }
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function') {
    throw new InputError(`signal must be an AbortSignal, and is ${describe(signal)}.`);
  }
  if (onProgress !== undefined && typeof onProgress !== 'function') {
    throw new InputError(`onProgress must be a function, and is ${describe(onProgress)}.`);
  }
  const limit = maxIterations === Infinity ? mostIterations : checkWhole('maxIterations', maxIterations, 0);
  return {
    tolerance: tolerance ?? automaticTolerance,
    maxIterations: Math.min(limit, mostIterations),
    signal,
    onProgress,
  };
}
