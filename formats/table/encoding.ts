/** What to say when a table's encoding had to be guessed. */
import { InputError } from '../../core/errors.js';
import { decode } from '../text/decode.js';
import type { DataTable } from './data-table.js';
import { quoted } from './names.js';
import { type TableSource, Workbook } from './source.js';

/** A guess matters only where it shows in the results, so this is asked about the columns of names, and the titles that name results. */
export type EncodingNotes = (
  table: DataTable,
  column: number | undefined,
  titles?: readonly string[],
) => string[];

const beyondAscii = /[^\p{ASCII}…]/u;
const doubt =
  'The file is not UTF-8, and was read as Windows-1252. If that garbles it, name its encoding, as in --encoding gbk, shift_jis or windows-1251.';

/** Hands `read` the text. An error of its that quotes guessed characters gets the doubt added. */
export function withDecoded<Result>(
  input: TableSource,
  encoding: string | undefined,
  read: (source: TableSource, notesOn: EncodingNotes) => Result,
): Result {
  if (input instanceof Workbook) return read(input, () => []);
  const { text, isGuess } = decode(input, encoding);
  const notesOn: EncodingNotes = (table, column, titles = []) => {
    if (!isGuess) return [];
    const title = titles.find((one) => beyondAscii.test(one));
    if (title) return [`A title reads ${quoted(title)}. ${doubt}`];
    if (column === undefined) return [];
    const names = table.texts(column);
    const row = names.findIndex((name) => beyondAscii.test(name));
    return row < 0 ? [] : [`${table.where(row, column)} reads ${quoted(names[row])}. ${doubt}`];
  };
  try {
    return read(text, notesOn);
  } catch (error) {
    if (isGuess && error instanceof InputError && beyondAscii.test(error.message))
      error.message += ` ${doubt}`;
    throw error;
  }
}
