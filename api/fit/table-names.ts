/** What the names in the formula of `warptron fit` stand for: parameters, columns or constants. */
import { InputError } from '../../core/errors.js';
import { freeNames } from '../../language/index.js';
import type { DataTable } from '../../formats/table/data-table.js';
import { matchingTitles, quoted } from '../../formats/table/names.js';
import type { TableOptions } from '../../formats/table/read.js';
import { type Model, type ModelName, models } from './model.js';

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
  /** For a file with no byte-order mark. Default: UTF-8 or UTF-16 where the bytes are that, or else Windows-1252. */
  readonly encoding?: string;
}

export function readyModel(text: string): Model | undefined {
  const name = text.trim().toLowerCase();
  return Object.hasOwn(models, name) ? models[name as ModelName] : undefined;
}

/** The names in a formula that must be columns, and those such as `e` that may be. */
export function inputsOf({ model, started, columns }: TableRequest): {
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

/** Case does not matter in a title, so `T` that lacks a start would otherwise pass for the column `t`. */
function refuseTwins(
  table: DataTable,
  names: readonly string[],
  places: readonly number[],
  { columns }: TableRequest,
): void {
  names.forEach((name, k) => {
    const twin = names.find((other, j) => j < k && places[j] === places[k] && !columns.has(other));
    if (twin && !columns.has(name))
      throw new InputError(
        `The model's ${twin} and ${name} would both be the column ${quoted(table.titles[places[k]])}. Add a parameter to --start, or name a column with --input.`,
      );
  });
}

/**
 * Which of the names such as `e`, `E` and `pi` are columns: those that a title spells in the same case, with or without
 * a unit. A note tells where the other reading is likely too. `E` is more often an energy than Euler's number.
 */
export function settleConstants(
  table: DataTable,
  names: readonly string[],
  { y, group, weights }: TableRequest,
): { inputs: string[]; notes: string[] } {
  const taken = [y, group, weights].map((name) => name && table.find(name));
  const titles = table.titles.filter((_, place) => !taken.includes(place));
  const inputs: string[] = [];
  const notes: string[] = [];
  for (const name of names) {
    const alike = matchingTitles(titles, name).map((place) => titles[place]);
    const title = alike.find((one) => one.startsWith(name));
    if (title) inputs.push(name);
    if (title && name !== 'E')
      notes.push(
        `The model's ${name} is the column ${quoted(title)}. For the constant, write Math.${name === 'π' ? 'PI' : name.toUpperCase()}.`,
      );
    if (!title && (name === 'E' || alike.length > 0))
      notes.push(
        `The model's ${name} is the mathematical constant. For a column, add --input ${name}=COLUMN.`,
      );
  }
  return { inputs, notes };
}

/** The place of each input. `y` is that of the column to be fitted. */
export function inputColumns(
  table: DataTable,
  names: readonly string[],
  y: number,
  request: TableRequest,
): number[] {
  const inputs = names.map((name) => inputColumn(table, name, request));
  const echo = names.find((name, k) => inputs[k] === y && !request.columns.has(name));
  if (echo)
    throw new InputError(
      `The model's ${echo} would be the column ${quoted(table.titles[y])}, which is the one to be fitted. Name its column with --input ${echo}=COLUMN, or another with --y.`,
    );
  refuseTwins(table, names, inputs, request);
  return inputs;
}
