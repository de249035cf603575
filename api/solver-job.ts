/** A batch of problems as a job that devices can share. */
import { pick } from '../algorithms/batch/selection.js';
import type { Batch, BatchOptions } from '../algorithms/batch/runner.js';
import type { Precision } from '../core/ir/precision.js';
import type { Job, Output, Part } from './choice/job.js';
import { areFragile } from './choice/rounding.js';
import { lengthPerProblem, Rows } from './rows.js';

function batchOf(count: number, inputs: readonly Rows[]): Batch {
  return {
    count,
    inputLength: lengthPerProblem(inputs),
    inputs(first, end) {
      const contents: Record<string, ArrayLike<number>> = {};
      for (const rows of inputs) contents[rows.name] = rows.slice(first, end);
      return contents;
    },
  };
}

function partOf(inputs: readonly Rows[], { problems, start }: Part): Batch {
  const picked = inputs.map((rows) => {
    const { name, width } = rows;
    return new Rows(
      name,
      (name === 'start' && start) || pick(rows.slice(0, Infinity), width, problems),
      width,
    );
  });
  return batchOf(problems.length, picked);
}

/** Each of `inputs` fills the buffer of its name. One is `start`, and one may be `parameters`. */
export function solverJob<O extends Output>(
  count: number,
  inputs: readonly Rows[],
  hasFragileConstants: (precision: Precision) => boolean,
): Job<{ solve(batch: Batch, options: BatchOptions, into?: O): Promise<O> }, O> {
  const [start, parameters] = ['start', 'parameters'].map((name) =>
    inputs.find((rows) => rows.name === name),
  );
  const values = parameters?.slice(0, count);
  let sharedAreFragile: boolean | undefined;
  return {
    count,
    variables: start!.width,
    start: start!.slice(0, count),
    solve: (runner, options, part, into) =>
      runner.solve(part ? partOf(inputs, part) : batchOf(count, inputs), options, into),
    isFragile(problem, precision) {
      if (hasFragileConstants(precision)) return true;
      if (!parameters) return false;
      const { width, isShared } = parameters;
      if (isShared) return (sharedAreFragile ??= areFragile(values!, 0, width, precision));
      return areFragile(values!, problem * width, (problem + 1) * width, precision);
    },
  };
}
