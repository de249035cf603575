/** A batch of fits as a job that devices can share. */
import { pick } from '../../algorithms/batch/selection.js';
import type { FitBatch, FitOutput, FitSettings } from '../../algorithms/fit/batch.js';
import type { FitRunner } from '../../algorithms/fit/runner.js';
import type { Precision } from '../../core/ir/precision.js';
import type { Job, Part } from '../choice/job.js';
import { isFragileColumn } from '../choice/rounding.js';

function partOf(batch: FitBatch, width: number, { problems, start }: Part): FitBatch {
  return {
    ...batch,
    data: batch.data.select(problems),
    start: start ?? pick(batch.start, width, problems),
    lower: pick(batch.lower, width, problems),
    upper: pick(batch.upper, width, problems),
  };
}

export function fitJob(
  batch: FitBatch,
  parameters: number,
  settings: FitSettings,
): Job<FitRunner, FitOutput> {
  const { data } = batch;
  const fragileInputs: boolean[] = [];
  const isFragile = (fit: number, precision: Precision): boolean => {
    if (data.faults[fit]) return false;
    const { inputs, observed } = data.pointsOf(fit);
    const isFragileInput = (values: ArrayLike<number>, k: number): boolean =>
      data.arrangement.shared[k]
        ? (fragileInputs[k] ??= isFragileColumn(values, precision))
        : isFragileColumn(values, precision);
    return inputs.some(isFragileInput) || isFragileColumn(observed, precision);
  };
  return {
    count: data.count,
    variables: parameters,
    start: batch.start,
    solve: (runner, options, part) =>
      runner.fit(part ? partOf(batch, parameters, part) : batch, { ...settings, ...options }),
    isFragile,
  };
}
