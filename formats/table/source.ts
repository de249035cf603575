/** What a table is read from: text, or the sheets of a workbook. */
import type { TextOrBytes } from '../text/decode.js';

/** `number` counts from 1, as a spreadsheet does. `fault` says why the row's quotes make no sense. */
export type RowVisitor = (cells: readonly string[], number: number, fault?: string) => void;

/** Rows of cells, before anything is known of their meaning. */
export interface Rows {
  /** Empty for a sheet. A space stands for any run of spaces and tabs. */
  readonly delimiter: string;
  /** The first few hundred rows, empty ones included. */
  readonly sample: readonly (readonly string[])[];
  /** Visits the rows from a place in the sample to the end. */
  each(from: number, visit: RowVisitor): void;
}

export interface Sheet {
  readonly name: string;
  readonly isHidden: boolean;
  rows(): Rows;
}

export class Workbook {
  constructor(readonly sheets: readonly Sheet[]) {}
}

export type TableSource = TextOrBytes | Workbook;

export const sampleRows = 300;
/** As in a spreadsheet. */
export const mostColumns = 16384;
export const mostCells = 50_000_000;
