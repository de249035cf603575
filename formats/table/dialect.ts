/** Finds what separates the cells of a table, and which row is its header. */
import Papa from 'papaparse';
import { matchingTitles, tidy } from './names.js';
import { readingsOf } from './numbers.js';

export interface Dialect {
  /** A space stands for any run of spaces and tabs. */
  readonly delimiter: string;
  /** Where the header starts in the text, and how many rows are above it. */
  readonly offset: number;
  readonly rowsAbove: number;
}

/** In order of preference: a comma is the likeliest to be there for another reason. */
const delimiters = ['\t', ';', ',', '|', ' '];
const sampleLength = 2 ** 18;
const sampleRows = 300;

/** Makes the text fit for the parser, to which a quote after a space is no quote. */
export function prepared(text: string, delimiter: string): string {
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

export function withoutTrailingBlanks(cells: readonly string[]): string[] {
  return cells.slice(0, cells.findLastIndex((cell) => cell !== '') + 1);
}

/** NumPy, gnuplot and MATLAB write the header as a comment. Between spaces, a unit belongs to the title before it. */
export function titlesOf(cells: readonly string[], delimiter: string): string[] {
  const titles: string[] = [];
  for (const cell of withoutTrailingBlanks(cells)) {
    if (delimiter === ' ' && titles.length > 0 && /^(\(.*\)|\[.*\])$/.test(cell))
      titles.push(`${titles.pop()} ${cell}`);
    else titles.push(cell);
  }
  if (delimiter === ' ' && /^[#%]$/.test(titles[0])) return titles.slice(1);
  return titles.map((title, place) => (place === 0 ? title.replace(/^#\s*(?=\S)/, '') : title));
}

function commonest(values: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].reduce((best, entry) => (entry[1] >= best[1] ? entry : best), [0, 0])[0];
}

function isNumber(cell: string): boolean {
  return Object.keys(readingsOf(cell)).length > 0;
}

/** The likeliest header under one delimiter, with scores that are compared in order. */
function judge(
  lines: readonly string[],
  delimiter: string,
  expected: readonly string[],
): { line: number; scores: number[] } {
  const rows = lines.map((line) =>
    withoutTrailingBlanks(
      (Papa.parse<string[]>(prepared(line, delimiter), { delimiter, newline: '\n' }).data[0] ?? []).map(tidy),
    ),
  );
  const filled = rows.filter((cells) => cells.length > 0);
  const width = commonest(filled.map((cells) => cells.length));
  let best = { line: 0, scores: [-1] };
  rows.forEach((cells, line) => {
    if (cells.length === 0) return;
    const titles = titlesOf(cells, delimiter);
    const matches = expected.filter((name) => matchingTitles(titles, name).length > 0).length;
    // A first column of row numbers often has no title.
    const isFull = titles.length >= width && titles.slice(1, width).every((title) => title !== '');
    const isWords = !titles.every((title) => title === '' || isNumber(title));
    const hasNumbers = rows.slice(line + 1, line + 20).some((below) => below.some(isNumber));
    const scores = [
      matches,
      +isFull,
      +(isFull && width > 1 && isWords),
      +hasNumbers,
      +!cells[0].startsWith('#'),
      -line,
    ];
    if (compare(scores, best.scores) > 0) best = { line, scores };
  });
  return best;
}

function compare(a: readonly number[], b: readonly number[]): number {
  return a.map((score, k) => score - b[k]).find((difference) => difference !== 0) ?? 0;
}

/** `expected` are names that the header probably has. Lines end in "\n". */
export function findDialect(text: string, expected: readonly string[], given?: string): Dialect {
  const lines = text.slice(0, sampleLength).split('\n', sampleRows);
  // Excel's own note of the delimiter.
  const declared = /^"?sep=([^"\n])"?[^\S\n]*$/i.exec(lines[0])?.[1];
  const candidates = (given ?? declared) ? [(given ?? declared)!] : delimiters;
  const judged = candidates.map((delimiter) => ({
    delimiter,
    ...judge(declared ? ['', ...lines.slice(1)] : lines, delimiter, expected),
  }));
  // A title with spaces in it must not pass for a header, so rows count only within one delimiter.
  const { delimiter, line } = judged.reduce((best, next) =>
    compare(next.scores.slice(0, 4), best.scores.slice(0, 4)) > 0 ? next : best,
  );
  const offset = lines.slice(0, line).reduce((sum, above) => sum + above.length + 1, 0);
  return { delimiter, offset, rowsAbove: line };
}
