/** Reads cells of a case, and blames the row when one is wrong. */
import { InputError } from '../../../core/errors.js';
import { BRANCH, BUS, DC_LINE, GEN, type Grid } from '../case/grid.js';
import type { Place } from '../solution.js';
import { tick } from '../set-up.js';

export type Table = 'bus' | 'gen' | 'branch' | 'gencost' | 'dcline' | 'dclinecost';

export const OUT_OF_SERVICE = -1;
/** The index in the network of the bus that a cell names. */
export type FindBus = (row: Row, column: number, name: string) => number;

const LEAST_COLUMNS: Record<Table, number> = {
  bus: 13,
  gen: 10,
  branch: 11,
  gencost: 4,
  dcline: 17,
  dclinecost: 4,
};
const LISTED = 5;

/** Beyond any grid, and small enough that products of a few such numbers stay finite. */
const LARGEST = 1e30;

export class Row {
  readonly cells: readonly number[];

  constructor(
    grid: Grid,
    readonly table: Table,
    readonly index: number,
  ) {
    tick();
    this.cells = (tableOf(grid, table) as number[][])[index];
    const least = LEAST_COLUMNS[table];
    if (!Array.isArray(this.cells) || this.cells.length < least)
      this.fail(`it needs at least ${least} columns`);
  }

  fail(cause: string): never {
    throw new InputError(`Row ${this.index + 1} of the ${this.table} table: ${cause}.`);
  }

  finite(column: number, name: string): number {
    const value = this.limit(column, name);
    return Number.isFinite(value) ? value : this.fail(`${name} is ${this.cells[column]}, which is too large`);
  }

  /** A number that may be infinite. */
  limit(column: number, name: string): number {
    const value: unknown = this.cells[column];
    if (typeof value !== 'number' || Number.isNaN(value)) return this.fail(`${name} is not a number`);
    return Math.abs(value) > LARGEST ? value * Infinity : value;
  }

  /** A lower and an upper limit that leave room. */
  interval(lowColumn: number, lowName: string, highColumn: number, highName: string): [number, number] {
    const [low, high] = [this.limit(lowColumn, lowName), this.limit(highColumn, highName)];
    if (low > high) this.fail(`${lowName} (${low}) is above ${highName} (${high})`);
    if (low === Infinity || high === -Infinity) this.fail(`${lowName} and ${highName} are both ${low}`);
    return [low, high];
  }
}

function tableOf(grid: Grid, table: Table): unknown {
  return table === 'dclinecost' ? grid.extras?.dclinecost : grid[table];
}

export function rowsOf(grid: Grid, table: Table): Row[] {
  const rows = tableOf(grid, table);
  if (!Array.isArray(rows)) throw new InputError(`The grid has no ${table} table.`);
  return Array.from(rows, (_, index) => new Row(grid, table, index));
}

export function placeOf(grid: Grid, table: Place['table'], index: number): Place {
  const [cells, row] = [grid[table]![index], index + 1];
  if (table === 'bus') return { table, row, label: `bus ${cells[BUS.id]}` };
  if (table === 'gen') return { table, row, label: `generator ${row} (bus ${cells[GEN.bus]})` };
  if (table === 'dcline')
    return { table, row, label: `DC line ${row} (bus ${cells[DC_LINE.from]} to bus ${cells[DC_LINE.to]})` };
  return { table, row, label: `branch ${row} (bus ${cells[BRANCH.from]} to bus ${cells[BRANCH.to]})` };
}

/** Such as `rows 1, 4, 5, 8, 9 and 12 more`, from indices. */
export function listRows(indices: readonly number[]): string {
  const shown = indices.slice(0, LISTED).map((index) => index + 1);
  const rest = indices.length > LISTED ? ` and ${indices.length - LISTED} more` : '';
  return `${indices.length === 1 ? 'row' : 'rows'} ${shown.join(', ')}${rest}`;
}
