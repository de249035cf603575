/** Turns what a GPU found in f32 into results that meet the test of f64. */
import { pick, where } from '../../algorithms/batch/selection.js';
import type { BatchOptions } from '../../algorithms/batch/runner.js';
import { hasConverged, hasStayed, type Job, type Output, place } from './job.js';

/** A finish may take as many iterations as the longest solve that it finishes, and at least these. */
const leastPatience = 10;

/**
 * `rough` has a row for each of `problems`, and so has the result. A rough answer serves as a start only if it
 * converged on inputs that f32 holds, and the solve from it counts only if it converges close by. Every other
 * problem is solved from its own start, as if there were no GPU.
 */
export async function finish<T, O extends Output>(
  job: Job<T, O>,
  runner: T,
  given: BatchOptions,
  problems: Int32Array,
  rough: O,
  into?: O,
): Promise<O> {
  const options = { ...given, onProgress: undefined };
  const count = problems.length;
  const isDone = new Uint8Array(count);
  const trusted = where(count, (row) => hasConverged(rough, row) && !job.isFragile(problems[row], 'f32'));
  let output: O | undefined;
  if (trusted.length > 0) {
    const part = { problems: pick(problems, 1, trusted), start: pick(rough.x, job.variables, trusted) };
    const patience = trusted.reduce((most, row) => Math.max(most, rough.iterations[row]), leastPatience);
    const maxIterations = Math.min(options.maxIterations, patience);
    const exact = await job.solve(
      runner,
      { ...options, maxIterations },
      part,
      trusted.length === count ? into : undefined,
    );
    trusted.forEach((row, k) => {
      const iterations = (exact.iterations[k] += rough.iterations[row]);
      const counts = hasConverged(exact, k) && iterations <= options.maxIterations;
      if (counts && hasStayed(job, part, exact, k)) isDone[row] = 1;
    });
    output = trusted.length === count ? exact : place(exact, trusted, count);
  }
  const rest = where(count, (row) => !isDone[row]);
  if (rest.length === 0) return output!;
  const anew = await job.solve(runner, options, { problems: pick(problems, 1, rest) });
  return place(anew, rest, count, output);
}
