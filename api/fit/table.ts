/** From a table and a formula to a batch of fits, for `warptron fit`. Not an entry of the package. */
import { InputError } from '../../core/errors.js';
import type { DataTable } from '../../formats/table/data-table.js';
import { type EncodingNotes, withDecoded } from '../../formats/table/encoding.js';
import { readTable } from '../../formats/table/read.js';
import { encodingNamed } from '../../formats/text/decode.js';
import { counted } from '../../formats/text/table.js';
import { inputColumns, inputsOf, readyModel, settleConstants, type TableRequest } from './table-names.js';
import { defineModel, type Model } from './model.js';

export { type PlottedFit, plotFits } from '../../problems/fit/plot.js';
export { formatCsv } from '../../formats/table/write.js';
export { readyModel };

/** The rows are sorted by group, and the groups stand in the order of their first rows. */
export interface GroupedTable {
  readonly model: Model;
  readonly groups: readonly string[];
  readonly points: Int32Array;
  readonly inputs: Readonly<Record<string, Float64Array>>;
  readonly observed: Float64Array;
  readonly weights?: Float64Array;
  readonly titles: { readonly inputs: readonly string[]; readonly observed: string };
  /** What was left out of the table, or read in one of two ways. */
  readonly notes: readonly string[];
}

/** Each row's place once the rows are sorted by group. */
function sortByGroup(
  table: DataTable,
  column: number | undefined,
): { groups: string[]; points: Int32Array; places: Int32Array } {
  const numbers = new Map<string, number>();
  const groupOfRow = new Int32Array(table.length);
  if (column === undefined) numbers.set('', 0);
  else
    table.texts(column).forEach((name, row) => {
      if (name === '')
        throw new InputError(`${table.where(row, column)}: the group is empty. Name it on every row.`);
      if (!numbers.has(name)) numbers.set(name, numbers.size);
      groupOfRow[row] = numbers.get(name)!;
    });
  const points = new Int32Array(numbers.size);
  for (const group of groupOfRow) points[group]++;
  let total = 0;
  const next = points.map((length) => (total += length) - length);
  return { groups: [...numbers.keys()], points, places: groupOfRow.map((group) => next[group]++) };
}

function refuseNegative(table: DataTable, column: number, values: Float64Array, what: string): void {
  const row = values.findIndex((value) => value < 0);
  if (row >= 0)
    throw new InputError(`${table.where(row, column)}: ${values[row]} is negative, and ${what} cannot be.`);
}

function gapNotes(table: DataTable, used: readonly number[], values: readonly Float64Array[]): string[] {
  let rows = 0;
  let first: string | undefined;
  for (let row = 0; row < table.length; row++) {
    const gap = values.findIndex((column) => Number.isNaN(column[row]));
    if (gap < 0) continue;
    rows++;
    first ??= table.where(row, used[gap]);
  }
  return first ? [`Left out ${counted(rows, 'row')} with a missing value. The first: ${first}.`] : [];
}

function groupTable(
  table: DataTable,
  request: TableRequest,
  names: readonly string[],
  encodingNotes: EncodingNotes,
): GroupedTable {
  const y = table.require(request.y, ' for --y');
  const group = request.group === undefined ? undefined : table.require(request.group, ' for --group');
  const weight = request.weights === undefined ? [] : [table.require(request.weights, ' for --weights')];
  const inputs = inputColumns(table, names, y, request);
  const model =
    readyModel(request.model) ??
    defineModel({ parameters: request.started, inputs: names, formula: request.model });

  const used = [y, ...inputs, ...weight];
  const values = used.map((column) => table.numbers(column));
  if (request.areCounts) refuseNegative(table, y, values[0], 'a count for the Poisson loss');
  if (weight.length > 0) refuseNegative(table, weight[0], values.at(-1)!, 'a weight');

  const { groups, points, places } = sortByGroup(table, group);
  const [observed, ...rest] = values.map((column) => {
    const sorted = new Float64Array(column.length);
    for (let row = 0; row < column.length; row++) sorted[places[row]] = column[row];
    return sorted;
  });
  return {
    model,
    groups,
    points,
    inputs: Object.fromEntries(names.map((name, k) => [name, rest[k]])),
    observed,
    weights: rest[names.length],
    titles: { inputs: inputs.map((column) => table.titles[column]), observed: table.titles[y] },
    notes: [...encodingNotes(table, group), ...gapNotes(table, used, values)],
  };
}

/** Checks the request at once, and returns what reads a file's bytes. */
export function tableReader(request: TableRequest): (bytes: Uint8Array) => GroupedTable {
  const { needed, optional } = inputsOf(request);
  // A fault in the formula is not the file's, and should not wait for it.
  if (!readyModel(request.model))
    defineModel({ parameters: request.started, inputs: needed, formula: request.model });
  const { y, group, weights, columns, delimiter, decimal, encoding } = request;
  const expected = [y, group, weights, ...needed.map((name) => columns.get(name) ?? name)].filter(
    (name) => name !== undefined,
  );
  // Nor should an unknown encoding wait for the file.
  if (encoding !== undefined) encodingNamed(encoding);
  return (bytes) =>
    withDecoded(bytes, encoding, (text, encodingNotes) => {
      const table = readTable(text, { expected, delimiter, decimal });
      const { inputs, notes } = settleConstants(table, optional, request);
      const grouped = groupTable(table, request, [...needed, ...inputs], encodingNotes);
      return { ...grouped, notes: [...notes, ...grouped.notes] };
    });
}
