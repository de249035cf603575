/** From a table and a formula to a batch of fits, for `warptron fit`. Not an entry of the package. */
import { InputError } from '../core/errors.js';
import { freeNames } from '../core/objective/index.js';
import type { DataTable } from '../problems/table/data-table.js';
import { quoted } from '../problems/table/names.js';
import { readTable, type TableOptions } from '../problems/table/read.js';
import { defineModel, type Model, type ModelName, models } from './model.js';

export { type PlottedFit, plotFits } from '../problems/fit/plot.js';
export { formatCsv } from '../problems/table/write.js';

export interface TableRequest extends Omit<TableOptions, 'expected'> {
  /** A formula, or the name of a ready model. */
  readonly model: string;
  /** The parameters that have been given a start. */
  readonly started: readonly string[];
  /** The column of each input that is not named as its column is. */
  readonly columns: ReadonlyMap<string, string>;
  readonly y: string;
  readonly group?: string;
  readonly weights?: string;
  readonly areCounts: boolean;
}

/** The rows are sorted by group, and the groups stand in the order of their first rows. */
export interface GroupedTable {
  readonly model: Model;
  readonly groups: readonly string[];
  readonly points: Int32Array;
  readonly inputs: Readonly<Record<string, Float64Array>>;
  readonly observed: Float64Array;
  readonly weights?: Float64Array;
  readonly titles: { readonly inputs: readonly string[]; readonly observed: string };
  /** How many rows lack a value, and where the first gap is. */
  readonly gaps?: { readonly rows: number; readonly first: string };
}

export function readyModel(text: string): Model | undefined {
  const name = text.trim().toLowerCase();
  return Object.hasOwn(models, name) ? models[name as ModelName] : undefined;
}

/** The names in a formula that must be columns, and those such as `e` that may be. */
function inputsOf({ model, started, columns }: TableRequest): {
  needed: readonly string[];
  optional: readonly string[];
} {
  const ready = readyModel(model);
  const free = ready ? [] : freeNames(model);
  const names = ready?.parameters ?? free.map(({ name }) => name);
  const others = free.filter(({ name }) => !started.includes(name));
  if (!ready && started.length === 0) {
    throw new InputError(
      `The formula's parameters need a start, as in --start a=1,tau=2. The ready models need none: ${Object.keys(models).join(', ')}.`,
    );
  }
  const stray = started.find((name) => !names.includes(name));
  if (stray)
    throw new InputError(
      `${stray} has a start, and is not in the model. That has ${names.join(', ') || 'no names'}.`,
    );
  const needed =
    ready?.inputs ??
    others.filter(({ name, builtIn }) => !builtIn || columns.has(name)).map(({ name }) => name);
  const unknown = [...columns.keys()].find((name) => !needed.includes(name));
  if (unknown)
    throw new InputError(
      `--input names ${unknown}, which is not an input of the model. That has ${needed.join(', ') || 'none'}.`,
    );
  return { needed, optional: others.map(({ name }) => name).filter((name) => !needed.includes(name)) };
}

function inputColumn(table: DataTable, name: string, { model, columns }: TableRequest): number {
  if (columns.has(name)) return table.require(columns.get(name)!, ' for --input');
  const place = table.find(name);
  if (place !== undefined) return place;
  const otherwise = readyModel(model) ? '' : ` If it is a parameter, add it to --start, as in ${name}=1.`;
  throw new InputError(
    `The model uses ${name}, and no column has that name. ${table.describeHeader()} Name its column with --input ${name}=COLUMN.${otherwise}`,
  );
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

function groupTable(table: DataTable, request: TableRequest, names: readonly string[]): GroupedTable {
  const y = table.require(request.y, ' for --y');
  const group = request.group === undefined ? undefined : table.require(request.group, ' for --group');
  const weight = request.weights === undefined ? [] : [table.require(request.weights, ' for --weights')];
  const inputs = names.map((name) => inputColumn(table, name, request));
  const echo = names.find((name, k) => inputs[k] === y && !request.columns.has(name));
  if (echo)
    throw new InputError(
      `The model's ${echo} would be the column ${quoted(table.titles[y])}, which is the one to be fitted. Name its column with --input ${echo}=COLUMN, or another with --y.`,
    );
  const model =
    readyModel(request.model) ??
    defineModel({ parameters: request.started, inputs: names, formula: request.model });

  const used = [y, ...inputs, ...weight];
  const values = used.map((column) => table.numbers(column));
  if (request.areCounts) refuseNegative(table, y, values[0], 'a count for the Poisson loss');
  if (weight.length > 0) refuseNegative(table, weight[0], values.at(-1)!, 'a weight');
  let gaps: { rows: number; first: string } | undefined;
  for (let row = 0; row < table.length; row++) {
    const gap = values.findIndex((column) => Number.isNaN(column[row]));
    if (gap >= 0) (gaps ??= { rows: 0, first: table.where(row, used[gap]) }).rows++;
  }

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
    gaps,
  };
}

/** Checks the request at once, and returns what reads a file's bytes. */
export function tableReader(request: TableRequest): (bytes: Uint8Array) => GroupedTable {
  const { needed, optional } = inputsOf(request);
  // A fault in the formula is not the file's, and should not wait for it.
  if (!readyModel(request.model))
    defineModel({ parameters: request.started, inputs: needed, formula: request.model });
  const { y, group, weights, columns, delimiter, decimal } = request;
  const expected = [y, group, weights, ...needed.map((name) => columns.get(name) ?? name)].filter(
    (name) => name !== undefined,
  );
  return (bytes) => {
    const table = readTable(bytes, { expected, delimiter, decimal });
    const shadowing = optional.filter((name) => table.titles.includes(name) && name !== y);
    return groupTable(table, request, [...needed, ...shadowing]);
  };
}
