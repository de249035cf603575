/** Cuts text into rows of cells, under each separator that it may have. */
import Papa from 'papaparse';
import { InputError } from '../../core/errors.js';
import { decodeText, type TextOrBytes } from '../text/decode.js';
import { tidy } from './names.js';
import { type Rows, sampleRows } from './source.js';

/** In order of preference: a comma is the likeliest to be there for another reason. */
const delimiters = ['\t', ';', ',', '|', ' '];
const sampleLength = 2 ** 18;

/** Makes the text fit for the parser, to which a quote after a space is no quote. */
function prepared(text: string, delimiter: string): string {
  if (delimiter === ' ')
    return text.replace(/"[^"]*"|[ \t]+/g, (found, at: number) => {
      if (found[0] === '"') return found;
      return /[^\n]/.test(text[at - 1] ?? '') && /[^\n]/.test(text[at + found.length] ?? '') ? ' ' : '';
    });
  if (!text.includes(' "')) return text;
  const lead = `\\u${delimiter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(
    new RegExp(`"[^"]*"|(^|${lead}) +(?=")`, 'gm'),
    (found, before?: string) => before ?? found,
  );
}

function quoteFault(cells: readonly string[], { code }: Papa.ParseError): string {
  const place = cells.findIndex((cell) => /["\n]/.test(cell));
  const cause =
    code === 'MissingQuotes'
      ? 'a quote is opened and never closed'
      : 'text follows a closing quote. Write a quote inside quotes twice';
  return `column ${place < 0 ? cells.length : place + 1}: ${cause}`;
}

/** One reading of the text for each separator that it may have, the likeliest first. */
export function delimitedRows(input: TextOrBytes, given?: string): Rows[] {
  const whole = decodeText(input).replace(/\r\n?/g, '\n');
  // Old Windows programs end a file with Ctrl-Z.
  const text = whole.endsWith('\x1a') ? whole.slice(0, -1) : whole;
  if (!/\S/.test(text)) throw new InputError('The table is empty.');
  const lines = text.slice(0, sampleLength).split('\n', sampleRows);
  // Excel's own note of the delimiter.
  const declared = /^"?sep=([^"\n])"?[^\S\n]*$/i.exec(lines[0])?.[1];
  const only = given ?? declared;
  return (only ? [only] : delimiters).map((delimiter) => ({
    delimiter,
    sample: lines.map((line, place) => {
      if (declared && place === 0) return [];
      return (
        Papa.parse<string[]>(prepared(line, delimiter), { delimiter, newline: '\n' }).data[0] ?? []
      ).map(tidy);
    }),
    each(from, visit) {
      const offset = lines.slice(0, from).reduce((sum, above) => sum + above.length + 1, 0);
      let number = from;
      Papa.parse<string[]>(prepared(text.slice(offset), delimiter), {
        delimiter,
        newline: '\n',
        step: ({ data, errors }) => visit(data.map(tidy), ++number, errors[0] && quoteFault(data, errors[0])),
      });
    },
  }));
}
