/** Finds the problems whose inputs do not survive rounding to a precision that the user asked for. */
import { pick, span } from '../../algorithms/batch/selection.js';
import type { BatchOptions } from '../../algorithms/batch/runner.js';
import { statusCodes } from '../../algorithms/tron/status.js';
import type { Precision } from '../../core/ir/precision.js';
import { hasConverged, hasStayed, type Job, type Output } from './job.js';

export const roundingMessage =
  'The inputs do not survive rounding to this precision: in f64 the answer is elsewhere. Use f64, or subtract an offset from large inputs, such as timestamps, and rescale very large or small ones.';

/** Rounding is suspect when it changes a difference between inputs by this share. */
const suspectShare = 1e-3;
/** Inputs this many places apart are compared, which covers columns that are interleaved. */
const farthestNeighbour = 3;
const [shareOfRange, shareOfStep] = [2e-5, 0.1];
const smallestNormal = 2 ** -126;

/** What rounding takes from a number: all of one that is out of range. */
function lossOf(value: number, precision: Precision): number {
  if (!Number.isFinite(value)) return 0;
  const high = Math.fround(value);
  if (!Number.isFinite(high) || Math.abs(high) < smallestNormal) return value;
  return precision === 'f32' ? value - high : value - high - Math.fround(value - high);
}

/** Whether rounding may matter to these parameters, whose use is unknown: it loses whole units, or blurs close ones. */
export function areFragile(
  values: ArrayLike<number>,
  first: number,
  end: number,
  precision: Precision,
): boolean {
  for (let k = first; k < end; k++) {
    const loss = lossOf(values[k], precision);
    if (loss === 0) continue;
    if (loss === values[k] || (Math.abs(loss) >= 0.5 && Math.abs(values[k]) < 2 ** 53)) return true;
    const last = Math.min(end - 1, k + farthestNeighbour);
    for (let other = Math.max(first, k - farthestNeighbour); other <= last; other++) {
      const gap = Math.abs(values[k] - values[other]);
      if (gap > 0 && Math.abs(loss) > suspectShare * gap) return true;
    }
  }
  return false;
}

/** The same for the numbers in a definition: its constants, and the literals in the text of its formulas. */
export function holdsFragile(given: unknown, precision: Precision, seen = new Set<unknown>()): boolean {
  if (typeof given === 'string' || typeof given === 'function') {
    const literals = String(given).match(/(?<![\w.])\d*\.?\d+(e[+-]?\d+)?/gi) ?? [];
    return areFragile(literals.map(Number), 0, literals.length, precision);
  }
  if (typeof given !== 'object' || given === null || seen.has(given)) return false;
  seen.add(given);
  const parts: unknown[] = Object.values(given);
  const numbers = parts.filter((part) => typeof part === 'number');
  return (
    areFragile(numbers, 0, numbers.length, precision) ||
    parts.some((part) => holdsFragile(part, precision, seen))
  );
}

/** Whether rounding may matter to a column of a fit: it is felt beside the column's range, or its usual step. */
export function isFragileColumn(values: ArrayLike<number>, precision: Precision): boolean {
  let [least, most] = [Infinity, -Infinity];
  for (let k = 0; k < values.length; k++) {
    if (values[k] < least) least = values[k];
    if (values[k] > most) most = values[k];
  }
  const size = Math.max(Math.abs(least), Math.abs(most));
  if (size > 0 && lossOf(size, precision) === size) return true;
  const bearable = (most - least) * Math.min(shareOfRange, shareOfStep / values.length);
  if (!(bearable > 0) || size * 2 ** -24 <= bearable) return false;
  for (let k = 0; k < values.length; k++) if (Math.abs(lossOf(values[k], precision)) > bearable) return true;
  return false;
}

/**
 * Solves the fragile problems on in f64, from where they ended. Those that converge elsewhere become
 * `invalid-input`, and are returned. `inDoubles` is called only if there is such a problem.
 */
export async function rejectSpoiled<T, O extends Output>(
  job: Job<T, O>,
  output: O,
  precision: Precision,
  options: BatchOptions,
  inDoubles: (work: (runner: T) => Promise<O>) => Promise<O>,
): Promise<Set<number>> {
  const problems = span(0, job.count).filter(
    (row) => output.statusCodes[row] !== statusCodes['iteration-limit'] && job.isFragile(row, precision),
  );
  if (problems.length === 0) return new Set();
  const part = { problems, start: pick(output.x, job.variables, problems) };
  const exact = await inDoubles((runner) => job.solve(runner, { ...options, onProgress: undefined }, part));
  const spoiled = problems.filter((problem, row) =>
    hasConverged(exact, row) ? !hasStayed(job, part, exact, row) : hasConverged(output, problem),
  );
  for (const problem of spoiled) output.statusCodes[problem] = statusCodes['invalid-input'];
  return new Set(spoiled);
}
