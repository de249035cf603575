/** A batch as something that can be solved in parts, on different devices, and joined again. */
import type { BatchOptions } from '../../algorithms/batch/runner.js';
import { statusCodes } from '../../algorithms/tron/status.js';
import type { Precision } from '../../core/ir/precision.js';

type Reals = Float64Array | Float32Array;
type Column = Reals | Uint32Array | Int32Array | Uint8Array;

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
  readonly start: Reals;
  /** Without a part, the whole batch. */
  solve(runner: T, options: BatchOptions, part?: Part): Promise<O>;
  /** Whether rounding a problem's inputs to that precision may make it another problem. */
  isFragile(problem: number, precision: Precision): boolean;
}

/** Two answers are one when they differ by less than this share of a variable's size and of the way it came. */
const agreement = 1e-3;

export function span(first: number, end: number): Int32Array {
  const problems = new Int32Array(end - first);
  for (let row = 0; row < problems.length; row++) problems[row] = first + row;
  return problems;
}

function isUnbroken(problems: Int32Array): boolean {
  return problems.at(-1)! - problems[0] === problems.length - 1;
}

/** The listed rows. A single row serves all, and stays as it is. */
export function pick<Rows extends Column>(rows: Rows, width: number, listed: Int32Array): Rows {
  if (rows.length === width) return rows;
  if (isUnbroken(listed)) return rows.subarray(listed[0] * width, (listed.at(-1)! + 1) * width) as Rows;
  const picked = new (rows.constructor as new (length: number) => Rows)(listed.length * width);
  for (let row = 0; row < listed.length; row++)
    for (let k = 0; k < width; k++) picked[row * width + k] = rows[listed[row] * width + k];
  return picked;
}

/** Copies the results of the listed problems into those of all `count`, which it creates if there are none yet. */
export function place<O extends Output>(part: O, problems: Int32Array, count: number, whole?: O): O {
  const columns = (whole ?? {}) as Record<string, Column>;
  for (const [name, rows] of Object.entries(part) as [string, Column | undefined][]) {
    if (!rows) continue;
    const width = rows.length / problems.length;
    const all = (columns[name] ??= new (rows.constructor as new (length: number) => Column)(count * width));
    if (isUnbroken(problems)) all.set(rows, problems[0] * width);
    else
      for (let row = 0; row < problems.length; row++)
        for (let k = 0; k < width; k++) all[problems[row] * width + k] = rows[row * width + k];
  }
  return columns as unknown as O;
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
