import { ScriptFault } from './syntax.js';
import { sizeOf, type Heap, type Matrix } from './values.js';

type Cellwise = (a: number, b: number) => number;

const ARITHMETIC: Record<string, Cellwise> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '.*': (a, b) => a * b,
  './': (a, b) => a / b,
  // JavaScript makes NaN of 1 ** Infinity.
  '.^': (a, b) => (a === 1 ? 1 : real(a ** b, a + b)),
};

const LOGIC: Record<string, (a: number, b: number) => boolean> = {
  '==': (a, b) => a === b,
  '~=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '&': (a, b) => truth(a) && truth(b),
  '|': (a, b) => truth(a) || truth(b),
};

/** Where JavaScript makes NaN of a finite input, MATLAB makes a complex number. */
export function real(result: number, input: number): number {
  if (Number.isNaN(result) && Number.isFinite(input)) throw new ScriptFault('this gives a complex number');
  return result;
}

export function truth(value: number): boolean {
  if (Number.isNaN(value)) throw new ScriptFault('NaN is neither true nor false');
  return value !== 0;
}

export function mapCells(heap: Heap, matrix: Matrix, cell: (value: number) => number): Matrix {
  return heap.fill(matrix.rows, matrix.columns, (row, column) =>
    cell(matrix.data[column * matrix.rows + row]),
  );
}

export function testCells(heap: Heap, matrix: Matrix, test: (value: number) => boolean): Matrix {
  return { ...mapCells(heap, matrix, (value) => Number(test(value))), logical: true };
}

/** The cell at a row and column, with the matrix repeated in both directions. */
export function tiled({ rows, columns, data }: Matrix, row: number, column: number): number {
  return data[(column % columns) * rows + (row % rows)];
}

/** Cell by cell; a side of length 1 stretches to match the other. */
export function zipCells(heap: Heap, a: Matrix, b: Matrix, cell: Cellwise): Matrix {
  const common = (m: number, n: number): number => {
    if (m !== n && m !== 1 && n !== 1) throw mismatch(a, b);
    return m === 1 ? n : m;
  };
  return heap.fill(common(a.rows, b.rows), common(a.columns, b.columns), (row, column) =>
    cell(tiled(a, row, column), tiled(b, row, column)),
  );
}

export function applyUnary(heap: Heap, operator: string, a: Matrix): Matrix {
  if (operator === '~') return testCells(heap, a, (value) => !truth(value));
  if (operator !== "'") return mapCells(heap, a, (value) => (operator === '-' ? -value : value));
  return { ...heap.fill(a.columns, a.rows, (row, column) => tiled(a, column, row)), logical: a.logical };
}

export function applyBinary(heap: Heap, operator: string, a: Matrix, b: Matrix): Matrix {
  if (operator in ARITHMETIC) return zipCells(heap, a, b, ARITHMETIC[operator]);
  if (operator in LOGIC)
    return { ...zipCells(heap, a, b, (x, y) => Number(LOGIC[operator](x, y))), logical: true };
  const [scalarLeft, scalarRight] = [a.data.length === 1, b.data.length === 1];
  if (operator === '*' && !scalarLeft && !scalarRight) return multiply(heap, a, b);
  if ((operator === '/' && !scalarRight) || (operator === '^' && !(scalarLeft && scalarRight))) {
    throw new ScriptFault(`"${operator}" of tables is not supported; ".${operator}" works cell by cell`);
  }
  return zipCells(heap, a, b, ARITHMETIC[`.${operator}`]);
}

export function range(heap: Heap, first: number, step: number, last: number): Matrix {
  // MATLAB has its own rounding rules for fractional steps.
  if (!Number.isInteger(first) || !Number.isInteger(step) || !Number.isFinite(last)) {
    throw new ScriptFault('only ranges of whole numbers are supported');
  }
  const count = step === 0 ? 0 : Math.max(0, Math.floor((last - first) / step) + 1);
  return heap.fill(1, count, (_, k) => first + k * step);
}

function multiply(heap: Heap, a: Matrix, b: Matrix): Matrix {
  if (a.columns !== b.rows) throw mismatch(a, b);
  heap.spend(a.data.length * b.columns);
  return heap.fill(a.rows, b.columns, (row, column) => {
    let sum = 0;
    for (let k = 0; k < a.columns; k++) sum += tiled(a, row, k) * tiled(b, k, column);
    return sum;
  });
}

function mismatch(a: Matrix, b: Matrix): ScriptFault {
  return new ScriptFault(`the sizes do not match: ${sizeOf(a)} and ${sizeOf(b)}`);
}
