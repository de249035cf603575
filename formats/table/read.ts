/** Reads CSV and TSV as people save them. What could be read in two ways is refused, with its row and column. */
import Papa from 'papaparse';
import { InputError } from '../../core/errors.js';
import { decodeText, type TextOrBytes } from '../text/decode.js';
import { DataTable } from './data-table.js';
import { findDialect, prepared, titlesOf, withoutTrailingBlanks } from './dialect.js';
import { quoted, tidy } from './names.js';
import type { DecimalMark } from './numbers.js';

export interface TableOptions {
  /** Names that the header probably has. They tell it from any title or notes above it. */
  readonly expected?: readonly string[];
  /** One character. Default: whichever of tab, semicolon, comma, bar and spaces fits. */
  readonly delimiter?: string;
  /** Default: what the numbers show. */
  readonly decimal?: DecimalMark;
}

/** As in a spreadsheet. */
const mostColumns = 16384;
const mostCells = 50_000_000;

export function readTable(input: TextOrBytes, options: TableOptions = {}): DataTable {
  const whole = decodeText(input).replace(/\r\n?/g, '\n');
  // Old Windows programs end a file with Ctrl-Z.
  const text = whole.endsWith('\x1a') ? whole.slice(0, -1) : whole;
  if (!/\S/.test(text)) throw new InputError('The table is empty.');
  const { delimiter, offset, rowsAbove } = findDialect(text, options.expected ?? [], options.delimiter);

  let titles: string[] | undefined;
  let header: string[] = [];
  let columns: string[][] = [];
  const rowNumbers: number[] = [];
  let row = rowsAbove;

  const take = (raw: string[], errors: readonly Papa.ParseError[]): void => {
    row++;
    const isComment = titles !== undefined && raw[0].trimStart().startsWith('#');
    if (errors.length > 0) throw quoteError(row, raw, errors[0]);
    const cells = withoutTrailingBlanks(raw.map(tidy));
    if (cells.length === 0) return;
    if (!titles) {
      [header, titles] = [cells, titlesOf(cells, delimiter)];
      if (titles.length > mostColumns)
        throw new InputError(`Row ${row} has ${titles.length} columns, and a table may have ${mostColumns}.`);
      columns = titles.map(() => []);
      return;
    }
    // A group may well be named "#1", so a row of the right length is data.
    if (isComment && (cells.length === 1 || cells.length !== titles.length) && !/^#(\w|N\/A)/.test(cells[0]))
      return;
    // Files that were joined end to end repeat the header.
    if (cells.length === header.length && cells.every((cell, place) => cell === header[place])) return;
    // Spaces leave no trace of an empty cell, so the cells of a short row may belong to any column.
    const isShort = raw.length < titles.length && (raw.length === 1 || delimiter === ' ');
    if (cells.length > titles.length || isShort) throw lengthError(row, cells, titles, delimiter);
    if (rowNumbers.length * titles.length >= mostCells)
      throw new InputError(`Row ${row}: a table may have ${mostCells} cells. Split the file.`);
    columns.forEach((column, place) => column.push(cells[place] ?? ''));
    rowNumbers.push(row);
  };
  Papa.parse<string[]>(prepared(text.slice(offset), delimiter), {
    delimiter,
    newline: '\n',
    step: ({ data, errors }) => take(data, errors),
  });

  if (!titles) throw new InputError('The table is empty.');
  if (rowNumbers.length === 0)
    throw new InputError(`The table has no rows below its header, ${quoted(header.join(', '))}.`);
  return new DataTable(titles, columns, rowNumbers, { delimiter, decimal: options.decimal });
}

function quoteError(row: number, cells: readonly string[], { code }: Papa.ParseError): InputError {
  const place = cells.findIndex((cell) => /["\n]/.test(cell));
  const cause =
    code === 'MissingQuotes'
      ? 'a quote is opened and never closed'
      : 'text follows a closing quote. Write a quote inside quotes twice';
  return new InputError(`Row ${row}, column ${place < 0 ? cells.length : place + 1}: ${cause}.`);
}

function lengthError(
  row: number,
  cells: readonly string[],
  titles: readonly string[],
  delimiter: string,
): InputError {
  if (cells.length < titles.length && cells.length > 1)
    return new InputError(
      `Row ${row} has ${cells.length} cells between spaces, and the header has ${titles.length}. Write NA for a missing value, and put quotes around a title with a space in it.`,
    );
  if (cells.length < titles.length)
    return new InputError(
      `Row ${row}, column 1: ${quoted(cells[0])} stands alone, and the header has ${titles.length} columns. Complete the row, remove it, or start it with "# ".`,
    );
  const remedy =
    delimiter === ','
      ? 'A decimal comma, or a comma in a name, needs quotes around its cell.'
      : 'Give the column a title, or put quotes around a cell that holds the separator.';
  return new InputError(
    `Row ${row}, column ${cells.length}: ${quoted(cells.at(-1)!)} is past the ${titles.length} columns of the header. ${remedy}`,
  );
}
