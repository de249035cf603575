/** A power grid as MATPOWER's tables, in MATPOWER's units, with every row of the file kept. */
export interface Grid {
  baseMVA: number;
  /** At least 13 columns: see `BUS`. */
  bus: number[][];
  /** At least 10 columns: see `GEN`. */
  gen: number[][];
  /** At least 11 columns; the angle limits may be absent: see `BRANCH`. */
  branch: number[][];
  /** Empty when the file has no costs: see `COST`. */
  gencost: number[][];
  /** DC lines, when the file has any. */
  dcline?: number[][];
  /** The extensions that the file switches on, such as `dcline` for `toggle_dcline(mpc, 'on')`. */
  toggles?: string[];
  /** The case's name, from its `function` line. */
  name?: string;
  /** The file's other fields by dotted name, such as `areas`, `bus_name` or `reserves.req`. */
  extras?: Record<string, Extra>;
}

/** A numeric table, a text, the rows of a cell array, or a large sparse matrix. */
export type Extra = number[][] | string | { cells: (number | string)[][] } | SparseMatrix;

export interface SparseMatrix {
  rows: number;
  columns: number;
  /** Each is a row and a column, from 1, and a value. */
  entries: number[][];
}

// Columns count from 0, so each is one less than in MATPOWER's manual.

export const BUS = {
  id: 0,
  type: 1,
  pd: 2,
  qd: 3,
  gs: 4,
  bs: 5,
  area: 6,
  vm: 7,
  va: 8,
  baseKV: 9,
  zone: 10,
  vmax: 11,
  vmin: 12,
  price: 13,
  reactivePrice: 14,
} as const;

export const BUS_TYPE = { load: 1, generator: 2, reference: 3, isolated: 4 } as const;

export const GEN = {
  bus: 0,
  pg: 1,
  qg: 2,
  qmax: 3,
  qmin: 4,
  vg: 5,
  mBase: 6,
  status: 7,
  pmax: 8,
  pmin: 9,
  pc1: 10,
  pc2: 11,
  qc1min: 12,
  qc1max: 13,
  qc2min: 14,
  qc2max: 15,
} as const;

export const BRANCH = {
  from: 0,
  to: 1,
  r: 2,
  x: 3,
  b: 4,
  rateA: 5,
  rateB: 6,
  rateC: 7,
  tap: 8,
  shift: 9,
  status: 10,
  angmin: 11,
  angmax: 12,
  pf: 13,
  qf: 14,
  pt: 15,
  qt: 16,
} as const;

export const DC_LINE = {
  from: 0,
  to: 1,
  status: 2,
  pf: 3,
  pt: 4,
  qf: 5,
  qt: 6,
  vf: 7,
  vt: 8,
  pmin: 9,
  pmax: 10,
  qminf: 11,
  qmaxf: 12,
  qmint: 13,
  qmaxt: 14,
  loss0: 15,
  loss1: 16,
} as const;

/** `count` is MATPOWER's NCOST; the coefficients or points begin at `first`. */
export const COST = { model: 0, startup: 1, shutdown: 2, count: 3, first: 4 } as const;

export const COST_MODEL = { piecewiseLinear: 1, polynomial: 2 } as const;
