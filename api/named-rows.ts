/** The forms in which a batch may give a row of variables or parameters for each problem. */
import { InputError } from '../core/errors.js';
import { checkKeys, describe } from './checks.js';
import { Rows } from './rows.js';

/** Known names may be left out, so that an object with an index signature fits too. */
export type ByName<Name extends string, Entry> = string extends Name
  ? Readonly<Record<string, Entry>>
  : { readonly [Key in Name]?: Entry };

/**
 * One number for every entry; one row, or all rows end to end; an array of rows; or an object by name, which holds
 * for each name one number or a number for each problem.
 */
export type RowsOf<Name extends string = string, Entry = number> =
  | number
  | ArrayLike<Entry>
  | readonly (ArrayLike<Entry> | ByName<Name, Entry>)[]
  | ByName<Name, Entry | ArrayLike<Entry>>;

export interface RowShape {
  readonly width: number;
  readonly names?: readonly string[];
  /** Stands for whatever is left out or `null`. Without it, everything is required. */
  readonly absent?: number;
}

export function isRow(given: unknown): given is ArrayLike<unknown> {
  return Array.isArray(given) || (ArrayBuffer.isView(given) && 'length' in given);
}

export function isNested(given: unknown): given is readonly unknown[] {
  return Array.isArray(given) && typeof given[0] === 'object' && given[0] !== null;
}

function refuseEntry(place: string, entry: unknown): never {
  throw new InputError(`${place} must be a number, and is ${describe(entry)}.`);
}

/** Puts row `index` of the input `name` into `target`. */
export function copyRow(
  name: string,
  index: number,
  row: ArrayLike<unknown>,
  target: Float64Array,
  at: number,
  absent: number | undefined,
): void {
  for (let k = 0; k < row.length; k++) {
    const entry = row[k] === null ? (absent ?? null) : row[k];
    target[at + k] = typeof entry === 'number' ? entry : refuseEntry(`${name}[${index}][${k}]`, entry);
  }
}

/** What an object holds for each name, in their order. */
function entriesOf(name: string, given: object, { names, absent }: RowShape): unknown[] {
  if (!names)
    throw new InputError(`${name} is given by name, and the definition has no names. Give an array.`);
  checkKeys(name, given, names);
  return names.map((key) => {
    const entry = (Object.hasOwn(given, key) ? (given as Record<string, unknown>)[key] : undefined) ?? absent;
    if (entry === undefined) throw new InputError(`${name} needs a value for ${key}.`);
    return entry;
  });
}

function fromRows(name: string, rows: readonly unknown[], shape: RowShape): Float64Array {
  const { width, names, absent } = shape;
  const all = new Float64Array(rows.length * width);
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index];
    if (isRow(row) && row.length === width) copyRow(name, index, row, all, index * width, absent);
    else if (isRow(row)) {
      const which = names ? ` (${names.join(', ')})` : '';
      throw new InputError(`${name}[${index}] has ${row.length} numbers. It needs ${width}${which}.`);
    } else if (typeof row === 'object' && row !== null) {
      entriesOf(`${name}[${index}]`, row, shape).forEach((entry, k) => {
        all[index * width + k] =
          typeof entry === 'number' ? entry : refuseEntry(`${name}[${index}].${names![k]}`, entry);
      });
    } else
      throw new InputError(`${name}[${index}] must be a row, as ${name}[0] is, and is ${describe(row)}.`);
  }
  return all;
}

function fromColumns(name: string, given: object, shape: RowShape): Float64Array {
  const { width, names, absent } = shape;
  const columns = entriesOf(name, given, shape).map((entry, k) => {
    const place = `${name}.${names![k]}`;
    if (typeof entry !== 'number' && !isRow(entry)) refuseEntry(place, entry);
    return new Rows(place, isRow(entry) ? entry : [entry], 1, absent);
  });
  const telling = columns.find(({ isShared }) => !isShared) ?? columns[0];
  const count = telling?.length ?? 0;
  const all = new Float64Array(count * width);
  columns.forEach((column, k) => {
    if (!column.isShared && column.length !== count)
      throw new InputError(`${column.name} has ${column.length} numbers, and ${telling.name} has ${count}.`);
    const [values, step] = [column.slice(0, count), column.isShared ? 0 : 1];
    for (let index = 0; index < count; index++) all[index * width + k] = values[index * step];
  });
  return all;
}

export function namedRows(name: string, given: unknown, shape: RowShape): Rows {
  const { width, absent } = shape;
  if (typeof given === 'number') return new Rows(name, new Float64Array(width).fill(given), width);
  if (isNested(given)) return new Rows(name, fromRows(name, given, shape), width);
  if (typeof given !== 'object' || given === null || isRow(given))
    return new Rows(name, given, width, absent);
  return new Rows(name, fromColumns(name, given, shape), width);
}

export function byName<Name extends string>(
  names: readonly Name[],
  row: ArrayLike<number>,
): Record<Name, number> {
  return Object.fromEntries(names.map((name, k) => [name, row[k]])) as Record<Name, number>;
}
