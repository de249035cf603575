/** What the page asks of the worker that runs the library, and what comes back. */
import type { Comparison } from '../api/compare/compare.js';
import type { BackendInfo, BackendListing, Fit, Minimum, Status } from '../api/entries/index.js';
import type { OpfProgress, OpfStatus } from '../api/entries/opf.js';
import type { TableRequest } from '../api/fit/table-names.js';
import type { Layout } from '../core/backend.js';
import type { Precision } from '../core/ir/precision.js';
import type { Chart } from '../formats/plot/chart.js';
import type { Table } from '../formats/text/table.js';

/** The bounds are as typed, so that `2 * pi` works. */
export interface Range {
  readonly name: string;
  readonly lower: string;
  readonly upper: string;
}

export interface Texts {
  readonly formula: string;
  /** One on each line. */
  readonly constraints: string;
}

export interface MinimaInput extends Texts {
  readonly kind: 'minima';
  readonly ranges: readonly Range[];
  /** The starts number its square. */
  readonly side: number;
}

export interface TableInput {
  readonly kind: 'table';
  readonly source: File | string;
  /** These five are as typed. */
  readonly formula: string;
  readonly start: string;
  readonly inputs: string;
  readonly y: string;
  readonly group: string;
  readonly reading: Partial<TableRequest>;
}

export interface ImageInput {
  readonly kind: 'image';
  readonly side: number;
  readonly frames: number;
  /** The standard deviation of the noise, where the brightest pixel starts at 1. */
  readonly noise: number;
}

export interface GridInput {
  readonly kind: 'grid';
  /** A case file, or the buses of a built-in grid. */
  readonly source: File | number;
  readonly tolerance: number;
  readonly newton: boolean;
}

export type Input = MinimaInput | TableInput | ImageInput | GridInput;

export interface Choice {
  readonly backend: string;
  readonly precision: Precision;
}

export interface Timed {
  readonly backend: BackendInfo;
  readonly compileMs: number;
  readonly solveMs: number;
}

/** A constraint on a lattice over the first two variables, with any others as at the lowest minimum. */
export interface Fence {
  readonly isEquation: boolean;
  /** Rows end to end, from the lower bounds to the upper. It is 0 on the constraint's edge, and above 0 outside. */
  readonly excess: Float64Array;
}

export interface Basins extends Timed {
  readonly names: string[];
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly side: number;
  /** Rows end to end. With two variables or more, the first two run over a square lattice. */
  readonly starts: Float64Array;
  readonly startValues: Float64Array;
  /** For each start, the rank of its minimum, or -1 where it did not converge. */
  readonly reached: Int32Array;
  readonly fences: Fence[];
  readonly minimumCount: number;
  /** The lowest few hundred, lowest first. */
  readonly minima: Pick<Minimum, 'x' | 'value' | 'hits'>[];
  readonly failures: { status: Status; message: string; count: number }[];
}

export interface TableResult {
  readonly backend: BackendInfo;
  readonly count: number;
  readonly failures: number;
  /** These two hold the first few hundred. */
  readonly fits: { chart: Chart; values: readonly string[] }[];
  readonly cells: Table;
  readonly notes: string[];
  readonly csv: string;
}

export interface Scene {
  readonly side: number;
  readonly times: number[];
  /** One row of frames for each pixel. */
  readonly observed: Float32Array;
  readonly lifetimes: Float64Array;
}

export interface Strip {
  readonly first: number;
  readonly fits: Pick<Fit, 'parameters' | 'standardErrors' | 'status'>[];
}

export interface GridResult {
  readonly name: string;
  readonly status: OpfStatus;
  readonly message: string;
  readonly backend: BackendInfo;
  readonly iterations: number;
  readonly maxViolation: number;
  readonly warnings: string[];
  readonly figures: [label: string, text: string][];
  readonly charts: Chart[];
  readonly report: string;
  readonly solvedCase: string;
}

export interface Shader {
  readonly kernel: string;
  readonly code: string;
}

export interface Listing extends BackendListing {
  readonly precisions: Precision[];
}

export interface Jobs {
  backends: { input: null; update: never; result: Listing[] };
  variables: { input: Texts; update: never; result: string[] };
  minima: { input: MinimaInput & Choice; update: number; result: Basins };
  table: { input: TableInput & Choice; update: never; result: TableResult };
  image: { input: ImageInput & Choice; update: Scene | Strip; result: Timed };
  grid: { input: GridInput & Choice; update: string | OpfProgress[]; result: GridResult };
  compare: { input: Input; update: { next: string; soFar: Comparison }; result: Comparison };
  shaders: { input: Input & { layout: Layout; precision: Precision }; update: never; result: Shader[] };
}

export type Job<Name extends keyof Jobs> = (
  input: Jobs[Name]['input'],
  update: (update: Jobs[Name]['update']) => void,
) => Promise<Jobs[Name]['result']>;

export type Reply = { update: unknown } | { result: unknown } | { error: string; field?: string };

/** A fault in what the user gave. `field` is the id of the control that holds it. */
export class FieldError extends Error {
  constructor(
    message: string,
    readonly field?: string,
  ) {
    super(message);
  }
}
