/** What the names in the formula of `warptron fit` stand for: parameters, columns or constants. */
import { InputError } from '../../core/errors.js';
import { freeNames } from '../../language/index.js';
import type { DataTable } from '../../formats/table/data-table.js';
import { matchingTitles, quoted, wellOf } from '../../formats/table/names.js';
import type { TableOptions } from '../../formats/table/read.js';
import { defineModel, type Model, type ModelName, models } from './model.js';
import type { TimeRequest } from './table-times.js';

/** A model as the command line gives it. */
export interface ModelRequest {
  /** A formula, or the name of a ready model. */
  readonly model: string;
  /** The parameters that have been given a start. */
  readonly started: readonly string[];
  /** The column of each input that is not named as its column is. */
  readonly columns: ReadonlyMap<string, string>;
}

export interface TableRequest
  extends ModelRequest, TimeRequest, Omit<TableOptions, 'expected' | 'keys' | 'isSeries'> {
  /** Each entry of these three is a name or a list of names. Without `y`, the table decides. */
  readonly y?: readonly string[];
  readonly group?: readonly string[];
  readonly sd?: readonly string[];
  readonly weights?: string;
  readonly areCounts: boolean;
  /** For a file with no byte-order mark. Default: UTF-8 or UTF-16 where the bytes are that, or else Windows-1252. */
  readonly encoding?: string;
}

export function readyModel(text: string): Model | undefined {
  const name = Object.keys(models).find((key) => key.toLowerCase() === text.trim().toLowerCase());
  return name === undefined ? undefined : models[name as ModelName];
}

/** The names in a formula that must be columns, and those such as `e` that may be. */
export function inputsOf({ model, started, columns }: ModelRequest): {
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

export function modelOf({ model, started }: ModelRequest, inputs: readonly string[]): Model {
  return readyModel(model) ?? defineModel({ parameters: started, inputs, formula: model });
}

/** What instruments and people call the inputs of the ready models. */
const usualTitles = new Map([
  ['t', ['time', 'elapsed time', 'kinetic read', 'seconds', 'minutes', 'hours', 'days', 'zeit']],
  ['s', ['substrate', 'concentration', 'conc', 'conc.']],
  ['dose', ['concentration', 'conc', 'conc.']],
]);

/** The titles that an input's column may have. */
export function titlesFor(name: string, { columns }: ModelRequest): string[] {
  const given = columns.get(name);
  return given === undefined ? [name, ...(usualTitles.get(name) ?? [])] : [given, ...given.split('+')];
}

/** The input's column where none has its name. */
function likelyColumn(
  table: DataTable,
  name: string,
  request: ModelRequest,
  isAlone: boolean,
): number | undefined {
  const [, ...others] = titlesFor(name, request);
  const places = others.flatMap((title) => matchingTitles(table.titles, title));
  if (places.length > 0) return places.length === 1 ? places[0] : undefined;
  const isOnTop = table.line === 'row' && !/cycle|temp/i.test(table.titles[0]) && !wellOf(table.titles[0]);
  return isAlone && (isOnTop || (!table.hasHeader && table.titles.length === 2)) ? 0 : undefined;
}

/** One column, or two where the date and the time of day stand apart. */
function inputColumn(
  table: DataTable,
  name: string,
  request: ModelRequest,
  isAlone: boolean,
  notes: string[],
): number[] {
  const given = request.columns.get(name);
  if (given !== undefined) {
    const parts =
      table.pick(given) === undefined && given.split('+').length === 2 ? given.split('+') : [given];
    return parts.map((part) => table.require(part, ' for --input'));
  }
  const place = table.find(name);
  const isTemperature = name === 't' && place !== undefined && /^T\W+(°|º|[CK]\W$)/.test(table.label(place));
  if (place !== undefined && !isTemperature) return [place];
  const likely = likelyColumn(table, name, request, isAlone) ?? place;
  const remedy = `--input ${name}=${table.line.toUpperCase()}`;
  if (likely !== undefined) {
    const which = table.titles[likely]
      ? `the ${table.line} ${quoted(table.label(likely))}`
      : table.name(likely);
    notes.push(`The model's ${name} is ${which}. For another, add ${remedy}.`);
    return [likely];
  }
  const otherwise = readyModel(request.model)
    ? ''
    : ` If it is a parameter, add it to --start, as in ${name}=1.`;
  throw new InputError(
    `The model uses ${name}, and no ${table.line} has that name. ${table.describeHeader()} Name its ${table.line} with ${remedy}.${otherwise}`,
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
  { y = ['y'], group = [], sd = [], weights }: TableRequest,
): { inputs: string[]; notes: string[] } {
  const taken = [...y, ...group, ...sd, weights ?? ''].flatMap((name) => matchingTitles(table.titles, name));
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

/** The columns of each input. */
export function inputColumns(
  table: DataTable,
  names: readonly string[],
  request: TableRequest,
  notes: string[],
): number[][] {
  const inputs = names.map((name) => inputColumn(table, name, request, names.length === 1, notes));
  refuseTwins(
    table,
    names,
    inputs.map(([place]) => place),
    request,
  );
  return inputs;
}

export function refuseEcho(
  table: DataTable,
  names: readonly string[],
  inputs: readonly (readonly number[])[],
  fitted: readonly number[],
  { columns }: ModelRequest,
): void {
  const echo = names.findIndex((name, k) => fitted.includes(inputs[k][0]) && !columns.has(name));
  if (echo >= 0)
    throw new InputError(
      `The model's ${names[echo]} would be the column ${quoted(table.name(inputs[echo][0]))}, which is the one to be fitted. Name its column with --input ${names[echo]}=COLUMN, or another with --y.`,
    );
}
