/** Finds the table among the rows of a file: which row is its header, and whether its titles run across or down. */
import {
  firstFilled,
  isCommentMark,
  isValue,
  isWord,
  type Kind,
  kindOf,
  withoutTrailingBlanks,
} from './cells.js';
import { titleFinder, wellOf } from './names.js';
import type { Rows } from './source.js';

export interface HeaderOptions {
  /** Names that the header probably has. They tell it from any title or notes above it. */
  readonly expected?: readonly string[];
  /** The table holds series of measurements. It may then lack a header, or have a row for each series. */
  readonly isSeries?: boolean;
  /** The header's row, from 1, or 0 for none. Default: the row that fits. */
  readonly header?: number;
  /** Whether a series is a column or a row. Default: whichever fits. */
  readonly layout?: 'columns' | 'rows';
}

export interface Layout {
  /** The place in the sample of the header, or else of the first row. */
  readonly start: number;
  readonly form: 'columns' | 'rows' | 'headless';
  /** Compared in order with those of another separator or sheet. */
  readonly scores: readonly number[];
}

/** Enough to tell the header, where a whole plate is named. */
const mostExpected = 32;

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

export function compare(a: readonly number[], b: readonly number[]): number {
  return a.map((score, k) => score - b[k]).find((difference) => difference !== 0) ?? 0;
}

/** The key with the most weight. Of equals, the one that came last. */
function heaviest<Key>(entries: readonly (readonly [Key, number])[]): Key | undefined {
  const totals = new Map<Key, number>();
  for (const [key, weight] of entries) totals.set(key, (totals.get(key) ?? 0) + weight);
  const most = Math.max(...totals.values());
  return [...totals].findLast(([, total]) => total === most)?.[0];
}

class Survey {
  readonly rows: readonly (readonly string[])[];
  /** How many numbers and times each row has. */
  readonly values: readonly number[];
  /** That of the rows which hold most of the values. */
  readonly width: number;
  private readonly shapes: readonly (readonly Kind[])[];
  private readonly expected: readonly string[];
  /** A number may be a column's place, and any row may hold it by chance. */
  private readonly expectedNumbers: readonly string[];

  constructor(
    private readonly source: Rows,
    private readonly options: HeaderOptions,
  ) {
    this.rows = source.sample.map(withoutTrailingBlanks);
    this.shapes = this.rows.map((cells) => cells.map(kindOf));
    this.values = this.shapes.map(
      (kinds) => kinds.filter((kind) => kind === 'number' || kind === 'time').length,
    );
    const weights = this.rows.map(
      (cells, line) => [cells.length, cells.length && this.values[line] + 0.1] as const,
    );
    this.width = heaviest(weights) ?? 0;
    this.expected = (options.expected ?? []).slice(0, mostExpected);
    this.expectedNumbers = this.expected.filter(isValue);
  }

  /** How many of the expected names are among these. The wells of a plate count as one more. */
  matches(titles: readonly string[]): number {
    const isThere = titleFinder(titles);
    const numbers = this.expectedNumbers;
    const words = this.expected.filter((name) => !numbers.includes(name) && isThere(name)).length;
    // Spaces cut a well's name out of any title that has one.
    const fewestWells = this.source.delimiter === ' ' ? Math.max(1, titles.length / 2) : 1;
    const hasWells = this.options.isSeries && new Set(titles.filter(wellOf)).size > fewestWells;
    return words + (words > 0 ? numbers.filter(isThere).length : 0) + Number(hasWells ?? false);
  }

  titles(line: number): string[] {
    return titlesOf(this.rows[line], this.source.delimiter);
  }

  /** The likeliest header of columns, with scores that are compared in order. */
  header(): { line: number; scores: number[] } {
    const { rows, width, values } = this;
    let best = { line: 0, scores: [-1, 0, 0, 0] };
    rows.forEach((cells, line) => {
      if (cells.length === 0) return;
      const titles = this.titles(line);
      // A first column of row numbers often has no title.
      const isFull = titles.length >= width && titles.slice(1, width).every((title) => title !== '');
      const isWords = !titles.every((title) => title === '' || isValue(title));
      const hasNumbers = values.slice(line + 1, line + 20).some((count) => count > 0);
      const matches = this.options.isSeries && !hasNumbers ? 0 : this.matches(titles);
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

  /** Where the rows start that look like most rows of values. */
  firstData(): number | undefined {
    const { rows, values, shapes } = this;
    const candidates = shapes.flatMap((shape, line) =>
      values[line] > 0 && !isCommentMark(rows[line][0]) ? [[shape.join(), values[line]] as const] : [],
    );
    const usual = heaviest(candidates);
    let line = shapes.findIndex((shape) => shape.join() === usual);
    if (line < 0) return undefined;
    const model = shapes[line];
    const isAlike = (above: number): boolean =>
      values[above] > 0 &&
      !isCommentMark(rows[above][0]) &&
      shapes[above].every((kind, k) => kind === 'none' || kind === model[k] || model[k] === 'none');
    for (let above = line - 1; above >= 0 && (rows[above].length === 0 || isAlike(above)); above--)
      if (rows[above].length > 0) line = above;
    return line;
  }

  /** With no name to go by: the row of words above the data, past any row of units. */
  headerAbove(first: number): number | undefined {
    const fits = (line: number): boolean =>
      line >= 0 && this.titles(line).length === this.rows[first].length && this.titles(line).some(isWord);
    let line = first - 1;
    while (line >= 0 && this.rows[line].length === 0) line--;
    // A comment that has none of the names is only a comment.
    if (!fits(line) || isCommentMark(this.rows[line][0])) return undefined;
    const isPlain = (above: number): boolean =>
      this.values[above] === 0 && !isCommentMark(this.rows[above][0]);
    return fits(line - 1) && isPlain(line) && isPlain(line - 1) ? line - 1 : line;
  }

  /** The block of labelled rows of values whose labels match best. */
  labelledRows(): { line: number; matches: number; areDistinct: boolean } {
    const { rows, values } = this;
    const labelOf = (line: number): string => rowLabel(rows[line]);
    // The row of times may have no label, and a well may have no values.
    const isMember = (line: number): boolean =>
      values[line] > 1 ? labelOf(line) !== '' || rows[line][0] === '' : wellOf(labelOf(line)) !== undefined;
    let best = { line: 0, matches: -1, areDistinct: false, size: 0 };
    for (let line = 0, end = 0; line < rows.length; line = ++end) {
      const members: number[] = [];
      for (; end < rows.length && (isMember(end) || (members.length > 0 && rows[end].length === 0)); end++)
        if (isMember(end)) members.push(end);
      // Settings above the block may have a few numbers too.
      const longest = Math.max(...members.map((member) => values[member]));
      members.splice(
        0,
        members.findIndex((member) => 2 * values[member] > longest),
      );
      const labels = members.map(labelOf);
      const size = members.length * longest;
      const matches = members.length > 1 ? this.matches(labels) : -1;
      if (compare([matches, size], [best.matches, best.size]) > 0)
        best = { line: members[0], matches, areDistinct: new Set(labels).size === labels.length, size };
    }
    return best;
  }

  /** How many cells beside the values hold several numbers, as the wrong separator leaves them. */
  scraps(): number {
    const cells = this.rows.filter((_, line) => this.values[line] > 0).flat();
    if (cells.length === 0) return Number.MAX_VALUE;
    return cells.filter((cell) => /\d[\s;,|]+-?\d/.test(cell) && isWord(cell)).length;
  }

  /** Whether the only names given are numbers, and this row holds them all. */
  isNumberedHeader(line: number): boolean {
    return this.expected.length > 0 && this.expected.every((name) => this.rows[line].includes(name));
  }
}

/** The word before a row's values. A well may take two cells, as A and 1. */
export function rowLabel(cells: readonly string[]): string {
  const [letter, number, next] = cells;
  if (isWord(next) && wellOf(letter + number)) return letter + number;
  const first = firstFilled(cells);
  return isValue(first) ? '' : first;
}

function seriesLayout(survey: Survey, { header, layout }: HeaderOptions): Layout {
  const across = survey.header();
  const [matches, isFull] = across.scores;
  const down = survey.labelledRows();
  const most = Math.max(matches, down.matches);
  const scores = [
    most,
    isFull,
    most > 0 ? 0 : -survey.scraps(),
    +(survey.width > 1),
    ...across.scores.slice(2, 4),
  ];
  const first = survey.firstData();
  if (header === 0) return { start: first ?? 0, form: 'headless', scores };

  // Under a header that is itself a row of times, each row has a name of its own.
  const hasAxisOnTop = down.areDistinct && (matches <= 0 || down.line === across.line);
  const isByRows = down.matches > matches || (down.matches === matches && hasAxisOnTop);
  if (layout === 'rows' || (layout === undefined && isByRows))
    return { start: header ? header - 1 : down.line, form: 'rows', scores };
  if (header) return { start: header - 1, form: 'columns', scores };
  if (matches > 0 || first === undefined) return { start: across.line, form: 'columns', scores };
  const above = survey.headerAbove(first) ?? (survey.isNumberedHeader(first) ? first : undefined);
  return { start: above ?? first, form: above === undefined ? 'headless' : 'columns', scores };
}

export function findLayout(rows: Rows, options: HeaderOptions): Layout {
  const survey = new Survey(rows, options);
  if (options.isSeries) return seriesLayout(survey, options);
  const { line, scores } = survey.header();
  // A title with spaces in it must not pass for a header, so rows count only within one separator.
  return { start: options.header ? options.header - 1 : line, form: 'columns', scores: scores.slice(0, 4) };
}
