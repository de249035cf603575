import { ScriptFault } from './syntax.js';
import { asMatrix, asScalar, type Heap, type Matrix, type Value } from './values.js';

/** A row of a `[...]` or `{...}` whose items have been evaluated. */
export interface EvaluatedRow {
  at: number;
  items: (number | Value)[];
}

/** The tables that the solve reads. Text in any other makes it a cell array. */
const NUMERIC = /(^|\.)(bus|gen|branch|gencost|dcline|dclinecost)$/;

/** Joins numbers and smaller tables into a table. `subject` names it in messages. */
export function buildMatrix(heap: Heap, rows: EvaluatedRow[], subject: string): Value {
  if (rows.length > 0 && rows.every((row) => row.items.every(isText))) return joinTexts(heap, rows);
  if (!NUMERIC.test(subject) && rows.some((row) => row.items.some(isText))) {
    heap.spend(rows.length * widthOf(rows));
    return cellsOf(rows);
  }
  const bands = rows.map((row) => measure(row, subject)).filter((band) => band.width > 0);
  checkWidths(bands, subject);
  const height = bands.reduce((sum, band) => sum + band.height, 0);
  const logical = bands.length > 0 && bands.every((band) => band.blocks.every(isLogical));
  const table = heap.matrix(height, bands[0]?.width ?? 0, logical);
  let top = 0;
  for (const band of bands) {
    let corner = top;
    for (const block of band.blocks) {
      if (typeof block === 'number') {
        table.data[corner] = block;
        corner += height;
        continue;
      }
      for (let k = 0; k < block.data.length; k += block.rows, corner += height) {
        table.data.set(block.data.subarray(k, k + block.rows), corner);
      }
    }
    top += band.height;
  }
  return table;
}

export function buildCells(rows: EvaluatedRow[], subject: string): Value {
  checkWidths(
    rows.map(({ at, items }) => ({ at, width: items.length })),
    subject,
  );
  return cellsOf(rows);
}

/** Short rows are filled with empty texts. */
function cellsOf(rows: EvaluatedRow[]): Value {
  const cell = (item: number | Value): number | string => {
    if (typeof item === 'number') return item;
    if (item.kind === 'text') return item.text;
    return item.kind === 'matrix' && item.data.length === 0 ? '' : asScalar(item);
  };
  const width = widthOf(rows);
  const cells = rows.map(({ items }) =>
    Array.from({ length: width }, (_, k) => (k < items.length ? cell(items[k]) : '')),
  );
  return { kind: 'cells', cells };
}

function widthOf(rows: EvaluatedRow[]): number {
  return rows.reduce((most, { items }) => Math.max(most, items.length), 0);
}

interface Band {
  at: number;
  height: number;
  width: number;
  blocks: (number | Matrix)[];
}

function measure({ at, items }: EvaluatedRow, subject: string): Band {
  const band: Band = { at, height: 0, width: 0, blocks: [] };
  for (const item of items) {
    if (isText(item)) throw new ScriptFault(`this row of ${subject} has text among its numbers`, at);
    const block = typeof item === 'number' ? item : asMatrix(item);
    const height = typeof block === 'number' ? 1 : block.rows;
    const width = typeof block === 'number' ? 1 : block.columns;
    if (height * width === 0) continue;
    if (band.width > 0 && height !== band.height) {
      throw new ScriptFault(`this row of ${subject} joins tables of ${band.height} and ${height} rows`, at);
    }
    band.height = height;
    band.width += width;
    band.blocks.push(block);
  }
  return band;
}

/** Blames the row that differs from most others, which may be the first. */
function checkWidths(rows: { at: number; width: number }[], subject: string): void {
  if (rows.every((row) => row.width === rows[0].width)) return;
  const counts = new Map<number, number>();
  for (const { width } of rows) counts.set(width, (counts.get(width) ?? 0) + 1);
  const [[usual]] = [...counts].sort((a, b) => b[1] - a[1]);
  const odd = rows.findIndex((row) => row.width !== usual);
  const { at, width } = rows[odd];
  throw new ScriptFault(`row ${odd + 1} of ${subject} has ${width} columns where others have ${usual}`, at);
}

/** `['ab' 'c']` is one text; several rows of text, the old way to list names, become cells. */
function joinTexts(heap: Heap, rows: EvaluatedRow[]): Value {
  const lines = rows.map(({ items }) => {
    const parts = items.filter(isText).map((item) => item.text);
    for (const part of parts) heap.spend(part.length);
    return parts.join('');
  });
  return lines.length === 1
    ? { kind: 'text', text: lines[0] }
    : { kind: 'cells', cells: lines.map((line) => [line]) };
}

function isText(item: number | Value): item is { kind: 'text'; text: string } {
  return typeof item !== 'number' && item.kind === 'text';
}

function isLogical(block: number | Matrix): boolean {
  return typeof block !== 'number' && block.logical;
}
