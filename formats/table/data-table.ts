/** A table that has been read. Cells stay text until a column is asked for as numbers, so other columns may hold anything. */
import { InputError } from '../../core/errors.js';
import { isValue, startsWithDigit } from './cells.js';
import { marksIn, readNumbers } from './column-numbers.js';
import { readTimes, type TimeOptions } from './column-times.js';
import { Column } from './column.js';
import { listed, matchingTitles, quoted } from './names.js';
import { type DecimalMark, hasNoValue } from './numbers.js';
import { splitQuantity } from './quantities.js';
import { passMidnight, type Times } from './times.js';

export interface CellOptions extends TimeOptions {
  /** Default: what the numbers show. */
  readonly decimal?: DecimalMark;
  /** More marks of a missing value, such as -999. */
  readonly missing?: readonly string[];
}

/** The cells of a table, with a column for each title even where the file has a row for each. */
export interface Contents {
  /** All empty where there is no header. */
  readonly titles: readonly string[];
  /** From a row of units under the header. */
  readonly units: readonly string[];
  readonly columns: readonly (readonly string[])[];
  /** For each entry of a column, its row in the file or, where the file has a row for each title, its column. */
  readonly places: readonly number[];
  /** Where the file has a row for each title: those rows. */
  readonly titleRows?: readonly number[];
  readonly notes: readonly string[];
}

const mostTitlesShown = 20;
/** How many cells of each other column are asked which decimal mark the table uses. */
const witnesses = 1000;

export class DataTable {
  readonly titles: readonly string[];
  /** What the file calls a column of this table. */
  readonly line: 'column' | 'row';
  private readonly remarks: Set<string>;
  private marks: Set<DecimalMark> | undefined;

  constructor(
    private readonly contents: Contents,
    private readonly delimiter: string,
    private readonly options: CellOptions,
  ) {
    this.titles = contents.titles;
    this.line = contents.titleRows ? 'row' : 'column';
    this.remarks = new Set(contents.notes);
  }

  /** Leaving out the header and empty rows. */
  get length(): number {
    return this.contents.places.length;
  }

  get hasHeader(): boolean {
    return this.titles.some((title) => title !== '');
  }

  /** What was left out, or read in one of two ways. Reading a column may add to them. */
  get notes(): string[] {
    return [...this.remarks];
  }

  /** The place of a column, whatever the case and spacing of its title. Two that fit equally well are an error. */
  find(name: string): number | undefined {
    const places = matchingTitles(this.titles, name);
    if (places.length < 2) return places[0];
    const [first, second] = places.map((place) => `${this.numberOf(place)} (${quoted(this.titles[place])})`);
    const lines = this.line === 'row' ? 'Rows' : 'In the header, columns';
    throw new InputError(`${lines} ${first} and ${second} could both be ${quoted(name)}. Rename one.`);
  }

  /** As `find`, or else by the column's number. */
  pick(name: string): number | undefined {
    const found = this.find(name);
    if (found !== undefined || !/^\d+$/.test(name)) return found;
    const place = this.contents.titleRows?.indexOf(Number(name)) ?? Number(name) - 1;
    return place >= 0 && place < this.titles.length ? place : undefined;
  }

  /** As `pick`, but the column must be there. `purpose` follows its name in the message. */
  require(name: string, purpose: string = ''): number {
    const place = this.pick(name);
    if (place !== undefined) return place;
    throw new InputError(`There is no ${this.line} ${quoted(name)}${purpose}. ${this.describeHeader()}`);
  }

  describeHeader(): string {
    if (!this.hasHeader)
      return `The table has no header, so its columns go by number, from 1 to ${this.titles.length}.`;
    const shown = listed(this.titles.filter(Boolean), mostTitlesShown);
    if (this.line === 'row') return `The rows are named ${shown}.`;
    const hint = isValue(this.titles.at(-1))
      ? ' That looks like data: add a first row that names the columns.'
      : '';
    return `The header has ${shown}.${hint}`;
  }

  /** A column's number in the file, from 1. */
  numberOf(column: number): number {
    return this.contents.titleRows?.[column] ?? column + 1;
  }

  /** Its title, or else its number. */
  name(column: number): string {
    return this.titles[column] || `${this.line} ${this.numberOf(column)}`;
  }

  /** The name, with the unit that the cells or a row of units give. */
  label(column: number): string {
    const [name, unit] = [this.name(column), this.unit(column)];
    return unit === '' || /[)\]%]$/.test(name) ? name : `${name} (${unit})`;
  }

  unit(column: number): string {
    const isZero = (cell: string): boolean => /^0([.,]0*)?$/.test(splitQuantity(cell)?.number ?? cell);
    const first = this.texts(column).find((cell) => !this.isGap(cell) && !isZero(cell)) ?? '';
    const written = (this.contents.units[column] ?? '')
      .replace(/^[([](.*)[)\]]$/, '$1')
      .replace(/^[-–—]$/, '');
    return splitQuantity(first)?.unit ?? written;
  }

  /** A cell's place for a message, with rows counted as a spreadsheet does. */
  where(index: number, column: number): string {
    const [along, across] = [this.contents.places[index], this.numberOf(column)];
    const title = this.titles[column] && ` (${quoted(this.titles[column])})`;
    return this.line === 'row'
      ? `Row ${across}${title}, column ${along}`
      : `Row ${along}, column ${across}${title}`;
  }

  texts(column: number): readonly string[] {
    return this.contents.columns[column];
  }

  /** The texts, with each empty cell filled from above, as where cells were merged. */
  filledDown(column: number): readonly string[] {
    const reader = this.column(column);
    const { cells } = reader;
    const empty = cells.indexOf('');
    if (empty < 0) return cells;
    // Where a name is written out on each of its rows, an empty cell is a hole.
    if (empty === 0 || cells.some((cell, row) => cell !== '' && cell === cells[row - 1]))
      throw new InputError(
        `${this.where(empty, column)}: the name is missing. Write it on every row, or only on the first row of each run.`,
      );
    reader.note(empty - 1, 'is taken to go on through the empty cells under it, and so is each later name');
    let last = '';
    return cells.map((cell) => (last = cell || last));
  }

  /** Empty cells, NA, <LOD and the like become NaN. Anything else that is not a finite number is an error. */
  numbers(column: number): Float64Array {
    const marksInTable = (): Set<DecimalMark> =>
      (this.marks ??= marksIn(this.contents.columns.flatMap((cells) => cells.slice(0, witnesses))));
    return readNumbers(this.column(column), {
      delimiter: this.delimiter,
      decimal: this.options.decimal,
      takesMarks: this.options.missing !== undefined,
      marksInTable,
    });
  }

  /** Undefined unless the column holds clock times or dates. Each series of times of day may run past midnight. */
  times(column: number, seriesOfRow?: ArrayLike<number>): Times | undefined {
    const reader = this.column(column);
    const times = readTimes(reader, this.options);
    const nextDay = times?.kind === 'clock' ? passMidnight(times.seconds, seriesOfRow) : undefined;
    if (nextDay !== undefined) reader.note(nextDay, 'is taken to be on the next day');
    return times;
  }

  private readonly isGap = (cell: string): boolean =>
    (this.options.missing?.includes(cell) ?? false) || (!startsWithDigit(cell) && hasNoValue(cell));

  private column(column: number): Column {
    return new Column(this.texts(column), (index) => this.where(index, column), this.isGap, this.remarks);
  }
}
