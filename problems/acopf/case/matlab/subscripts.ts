import { ScriptFault } from './syntax.js';
import { sizeOf, type Heap, type Matrix } from './values.js';

/** One subscript as written: numbers, a mask, or `:`. */
export type Subscript = Matrix | 'all';

/** The length that `end` and `:` stand for, in subscript `position` of `count`. */
export function extent(matrix: Matrix, position: number, count: number): number {
  if (count < 1 || count > 2) throw new ScriptFault('a table takes one or two subscripts');
  return count === 1 ? matrix.data.length : position === 0 ? matrix.rows : matrix.columns;
}

export function readPart(heap: Heap, matrix: Matrix, subscripts: Subscript[]): Matrix {
  const [first, second] = resolve(heap, matrix, subscripts, false);
  const [rows, columns] = second
    ? [first.length, second.length]
    : shapeOfList(matrix, subscripts[0], first.length);
  const part = heap.fill(rows, columns, (row, column) =>
    second ? matrix.data[second[column] * matrix.rows + first[row]] : matrix.data[first[column * rows + row]],
  );
  return { ...part, logical: matrix.logical };
}

/** Writes in place, or into a larger table padded with zeros when a subscript lies past the end. */
export function writePart(heap: Heap, matrix: Matrix, subscripts: Subscript[], value: Matrix): Matrix {
  if (matrix.data.length === 0 && subscripts.includes('all')) {
    throw new ScriptFault('":" cannot fill a table that is empty or not yet defined');
  }
  const [first, second = [0]] = resolve(heap, matrix, subscripts, true);
  const part = { rows: first.length, columns: second.length };
  const isList = subscripts.length === 1;
  const sameCount = value.data.length === part.rows * part.columns;
  const sameShape = isList || value.rows === part.rows || (isVector(part) && isVector(value));
  if (value.data.length !== 1 && !(sameCount && sameShape)) {
    throw new ScriptFault(`a ${sizeOf(value)} table does not fit into ${sizeOf(part)} cells`);
  }
  const target = isList
    ? growList(heap, matrix, reach(first))
    : grow(heap, matrix, reach(first), reach(second));
  heap.spend(part.rows * part.columns);
  let k = 0;
  for (const column of second) {
    for (const row of first) target.data[column * target.rows + row] = value.data[k++ % value.data.length];
  }
  return { ...target, logical: value.logical && (matrix.logical || matrix.data.length === 0) };
}

/** `table(rows, :) = []` or `table(:, columns) = []`. */
export function deletePart(heap: Heap, matrix: Matrix, subscripts: Subscript[]): Matrix {
  if (subscripts.length !== 2 || !subscripts.includes('all')) {
    throw new ScriptFault('only whole rows or columns can be deleted, as in "table(3, :) = []"');
  }
  const position = subscripts[1] === 'all' ? 0 : 1;
  const kept = heap.matrix(extent(matrix, position, 2), 1, true);
  kept.data.fill(1);
  for (const index of resolve(heap, matrix, subscripts, false)[position]) kept.data[index] = 0;
  return readPart(heap, matrix, position === 0 ? [kept, 'all'] : ['all', kept]);
}

/** Each subscript as a list of indices from 0. */
function resolve(heap: Heap, matrix: Matrix, subscripts: Subscript[], mayGrow: boolean): number[][] {
  if (subscripts.length === 0) throw new ScriptFault('a table takes one or two subscripts');
  return subscripts.map((subscript, position) => {
    const length = extent(matrix, position, subscripts.length);
    heap.spend(subscript === 'all' ? length : subscript.data.length);
    if (subscript === 'all') return Array.from({ length }, (_, index) => index);
    const indices: number[] = [];
    subscript.data.forEach((value, k) => {
      if (subscript.logical && value === 0) return;
      const place = subscript.logical ? k + 1 : value;
      if (!Number.isInteger(place) || place < 1 || (place > length && !mayGrow)) {
        const noun = subscripts.length === 1 ? 'cell' : position === 0 ? 'row' : 'column';
        throw new ScriptFault(`a ${sizeOf(matrix)} table has no ${noun} ${place}`);
      }
      indices.push(place - 1);
    });
    return indices;
  });
}

/** A vector keeps its direction under a vector subscript; otherwise the subscript gives the shape. */
function shapeOfList(matrix: Matrix, subscript: Subscript, count: number): [number, number] {
  if (subscript === 'all') return [count, 1];
  if (isVector(matrix) && matrix.data.length !== 1 && (subscript.logical || isVector(subscript))) {
    return matrix.rows === 1 ? [1, count] : [count, 1];
  }
  if (!subscript.logical) return [subscript.rows, subscript.columns];
  return subscript.rows === 1 ? [1, count] : [count, 1];
}

function growList(heap: Heap, matrix: Matrix, length: number): Matrix {
  if (length <= matrix.data.length) return matrix;
  if (matrix.rows <= 1) return grow(heap, matrix, 1, length);
  if (matrix.columns === 1) return grow(heap, matrix, length, 1);
  throw new ScriptFault(`a ${sizeOf(matrix)} table has no cell ${length}`);
}

function grow(heap: Heap, matrix: Matrix, rows: number, columns: number): Matrix {
  if (rows <= matrix.rows && columns <= matrix.columns) return matrix;
  return heap.fill(Math.max(rows, matrix.rows), Math.max(columns, matrix.columns), (row, column) =>
    row < matrix.rows && column < matrix.columns ? matrix.data[column * matrix.rows + row] : 0,
  );
}

function reach(indices: number[]): number {
  return indices.reduce((most, index) => Math.max(most, index + 1), 0);
}

function isVector({ rows, columns }: { rows: number; columns: number }): boolean {
  return rows === 1 || columns === 1;
}
