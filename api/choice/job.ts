/** A batch as something that can be solved in parts, on different devices, and joined again. */
import type { BatchOptions } from '../../algorithms/batch/runner.js';
import { blankLike, type Column, pick, scatter } from '../../algorithms/batch/selection.js';
import { statusCodes } from '../../algorithms/tron/status.js';
import type { Precision } from '../../core/ir/precision.js';

/** These and any further fields are typed arrays with a row for each problem. */
export interface Output {
  readonly x: Float64Array;
  readonly iterations: Uint32Array;
  readonly statusCodes: Uint8Array;
}

export interface Part {
  /** Ascending. */
  readonly problems: Int32Array;
  /** A row for each, in place of its own start. */
  readonly start?: Float64Array;
}

export interface Job<T, O extends Output> {
  readonly count: number;
  readonly variables: number;
  /** One row for all problems, or a row for each. */
  readonly start: Float64Array | Float32Array;
  /** Without a part, the whole batch. It may write the results `into` those given, which spares fresh memory. */
  solve(runner: T, options: BatchOptions, part?: Part, into?: O): Promise<O>;
  /** Whether rounding a problem's inputs to that precision may make it another problem. */
  isFragile(problem: number, precision: Precision): boolean;
}

/** Two answers are one when they differ by less than this share of a variable's size and of the way it came. */
const agreement = 1e-3;

/** Copies the results of the listed problems into those of all `count`, which it creates if there are none yet. */
export function place<O extends Output>(part: O, problems: Int32Array, count: number, whole?: O): O {
  const columns = (whole ?? {}) as Record<string, Column>;
  for (const [name, rows] of Object.entries(part) as [string, Column | undefined][]) {
    if (!rows) continue;
    const width = rows.length / problems.length;
    scatter(rows, width, problems, (columns[name] ??= blankLike(rows, count * width)));
  }
  return columns as unknown as O;
}

/** The listed rows of `count` results: views, where they are unbroken. */
export function resultsAt<O extends Output>(results: O, count: number, rows: Int32Array): O {
  const columns = Object.entries(results).map(([name, all]) => [
    name,
    all && pick(all, all.length / count, rows),
  ]);
  return Object.fromEntries(columns) as O;
}

export function hasConverged(output: Output, row: number): boolean {
  return output.statusCodes[row] === statusCodes.converged;
}

/** Whether the solve of a part, as `exact` has it in `row`, stayed by the start that the part gave it. */
export function hasStayed<T, O extends Output>(
  { variables: n, start }: Job<T, O>,
  part: Required<Part>,
  exact: O,
  row: number,
): boolean {
  const origin = start.length === n ? 0 : part.problems[row] * n;
  for (let k = 0; k < n; k++) {
    const x = exact.x[row * n + k];
    const size = Math.abs(x) + Math.abs(x - start[origin + k]);
    if (!(Math.abs(x - part.start[row * n + k]) <= agreement * size)) return false;
  }
  return true;
}
