import type { SparseMatrix } from '../grid.js';
import { ScriptFault } from './syntax.js';

/** Stored column by column, which is the order of MATLAB's single subscripts. */
export interface Matrix {
  kind: 'matrix';
  rows: number;
  columns: number;
  data: Float64Array;
  /** As a subscript, a logical matrix is a mask. */
  logical: boolean;
}

export interface Struct {
  kind: 'struct';
  fields: Map<string, Value>;
}

export type Value =
  | Matrix
  | Struct
  | ({ kind: 'sparse' } & SparseMatrix)
  | { kind: 'text'; text: string }
  | { kind: 'cells'; cells: (number | string)[][] };

const DESCRIPTIONS = {
  struct: 'a struct',
  text: 'text',
  cells: 'a cell array or a table with text',
  sparse: 'a large sparse matrix',
};
const MOST_STRUCT_DEPTH = 16;
/** What a struct's field takes in memory, counted in numbers. */
const FIELD_COST = 40;

/** Makes every value and counts their cells, which bounds both the memory and the time that a file can take. */
export class Heap {
  private remaining: number;

  constructor(cells: number) {
    this.remaining = cells;
  }

  spend(cells: number): void {
    this.remaining -= cells;
    if (!(this.remaining >= 0))
      throw new ScriptFault('this computes far more numbers than a case file needs');
  }

  matrix(rows: number, columns: number, logical: boolean = false): Matrix {
    // An empty matrix can still have a long side, which loops walk.
    this.spend(Math.max(rows * columns, rows, columns));
    return { kind: 'matrix', rows, columns, data: new Float64Array(rows * columns), logical };
  }

  fill(rows: number, columns: number, cell: (row: number, column: number) => number): Matrix {
    const result = this.matrix(rows, columns);
    for (let column = 0, k = 0; column < columns; column++) {
      for (let row = 0; row < rows; row++) result.data[k++] = cell(row, column);
    }
    return result;
  }

  scalar(value: number | boolean): Matrix {
    const result = this.matrix(1, 1, typeof value === 'boolean');
    result.data[0] = Number(value);
    return result;
  }

  /** MATLAB assigns by value. `depth` is how many structs will enclose the copy. */
  copy(value: Value, depth: number): Value {
    if (depth > MOST_STRUCT_DEPTH) throw new ScriptFault('the structs are nested too deeply');
    if (value.kind === 'matrix') {
      this.spend(value.data.length);
      return { ...value, data: value.data.slice() };
    }
    if (value.kind !== 'struct') return value;
    this.spend(FIELD_COST * value.fields.size);
    const fields = [...value.fields].map(([name, field]) => [name, this.copy(field, depth + 1)] as const);
    return { kind: 'struct', fields: new Map(fields) };
  }
}

export function asMatrix(value: Value): Matrix {
  if (value.kind === 'matrix') return value;
  throw new ScriptFault(`expected numbers, but found ${DESCRIPTIONS[value.kind]}`);
}

export function asScalar(value: Value): number {
  const matrix = asMatrix(value);
  if (matrix.data.length === 1) return matrix.data[0];
  throw new ScriptFault(`expected one number, but found a ${sizeOf(matrix)} table`);
}

export function sizeOf({ rows, columns }: { rows: number; columns: number }): string {
  return `${rows} by ${columns}`;
}

export function toRows({ rows, columns, data }: Matrix): number[][] {
  return Array.from({ length: columns === 0 ? 0 : rows }, (_, row) => {
    const cells = new Array<number>(columns);
    for (let column = 0; column < columns; column++) cells[column] = data[column * rows + row];
    return cells;
  });
}
