/** Gathers the rows under a header into columns, and tells them from units, comments and whatever follows the table. */
import { InputError } from '../../core/errors.js';
import {
  firstFilled,
  isCommentMark,
  isSummaryLabel,
  isValue,
  isWord,
  type Kind,
  kindOf,
  startsWithDigit,
  withoutTrailingBlanks,
} from './cells.js';
import type { Contents } from './data-table.js';
import { titlesOf } from './header.js';
import { listed, matchingTitles, quoted } from './names.js';
import { isUnit } from './quantities.js';
import { mostCells, mostColumns } from './source.js';

export interface BodyOptions {
  readonly isSeries?: boolean;
  /** Names of columns that must hold numbers or times. A row with words there is no data. */
  readonly keys?: readonly string[];
}

interface Row {
  /** Without the empty cells at its end. */
  readonly cells: readonly string[];
  /** With them. */
  readonly length: number;
  readonly number: number;
  readonly followsBlank: boolean;
}

const mostUnitRows = 3;

export function leftOut(first: number, last: number, label: string): string {
  const rows =
    last > first ? `rows ${first} to ${last}, from ${quoted(label)} on,` : `row ${first}, ${quoted(label)},`;
  return `Left out ${rows} below the table.`;
}

export class Body {
  private header: readonly string[] | undefined;
  private titles: string[] = [];
  private units: readonly string[] = [];
  private keys: number[] = [];
  private columns: string[][] = [];
  /** What each column's first value was. */
  private kinds: Kind[] = [];
  private readonly places: number[] = [];
  private readonly notes: string[] = [];
  private readonly commented: number[] = [];
  /** Rows that are no data. They end the table, unless more data follow. */
  private strays: Row[] = [];
  /** The row of another table's header, after which nothing is read. */
  private nextTable: number | undefined;
  private isRepeated = false;
  private unitRows = 0;
  private lastFilled = 0;

  constructor(
    private readonly delimiter: string,
    private readonly hasHeader: boolean,
    private readonly options: BodyOptions,
    /** The row above the header. */
    private readonly above: readonly string[] = [],
  ) {}

  take(raw: readonly string[], number: number, fault?: string): void {
    if (fault && this.nextTable === undefined) throw new InputError(`Row ${number}, ${fault}.`);
    let cells = withoutTrailingBlanks(raw);
    if (cells.length === 0) return;
    const followsBlank = number > this.lastFilled + 1;
    this.lastFilled = number;
    if (this.nextTable !== undefined) return;
    if (!this.header) this.begin(cells, raw.length, number);
    else if (this.isHeader(cells)) return this.meetHeader(number);
    if (this.hasHeader && cells === this.header) return;

    const width = this.titles.length;
    // A comment may end a row of data, and a sheet may have anything beside its table.
    if (cells.length > width && (this.delimiter === '' || cells[width].startsWith('#')))
      cells = withoutTrailingBlanks(cells.slice(0, width));
    const row = { cells, length: this.delimiter === '' ? width : raw.length, number, followsBlank };
    if (cells.length === 0 || this.skipsComment(row) || this.takesUnits(row)) return;
    if (this.strays.length > 0) this.takeAfterStrays(row);
    else if (this.isStray(row)) this.strays.push(row);
    else this.push(row);
  }

  finish(): Contents {
    const { header, strays, titles, units, columns, places, notes } = this;
    if (!header) throw new InputError('The table is empty.');
    // With nothing above it or a number in it, a row that does not fit is a fault and no footer.
    if (strays.length > 0 && (places.length === 0 || this.isBrokenData(strays[0]))) this.readmitStrays();
    if (places.length === 0)
      throw new InputError(`The table has no rows below its header, ${quoted(header.join(', '))}.`);
    if (this.commented.length > 0) {
      const more = this.commented.length > 1 ? ` and ${this.commented.length - 1} more like it` : '';
      notes.push(`Left out row ${this.commented[0]}${more}, as commented out.`);
    }
    if (this.strays.length > 0) {
      const other =
        this.options.isSeries && this.nextTable
          ? ` For the table at row ${this.nextTable}, add --header ${this.nextTable}.`
          : '';
      notes.push(leftOut(strays[0].number, this.lastFilled, firstFilled(strays[0].cells)) + other);
    }
    return { titles, units, columns, places, notes };
  }

  private begin(cells: readonly string[], length: number, number: number): void {
    const { isSeries, keys = [] } = this.options;
    this.header = cells;
    this.titles = this.hasHeader ? titlesOf(cells, this.delimiter) : cells.map(() => '');
    // A title that was merged over several columns leaves empty cells after it.
    if (isSeries) for (let place = cells.length; place < length; place++) this.titles.push('');
    // Of a header in two rows, a title may be merged over both.
    const isUpperRow = isSeries && this.hasHeader && this.above.filter(Boolean).length > 1;
    for (let place = 0; isUpperRow && this.titles[place] === ''; place++)
      if (isWord(this.above[place])) this.titles[place] = this.above[place];
    if (this.titles.length > mostColumns)
      throw new InputError(
        `Row ${number} has ${this.titles.length} columns, and a table may have ${mostColumns}.`,
      );
    this.columns = this.titles.map(() => []);
    this.keys = keys.flatMap(
      (name) => matchingTitles(this.titles, name)[0] ?? (/^\d+$/.test(name) ? Number(name) - 1 : []),
    );
    if (isSeries && this.hasHeader && this.titles.every(isValue))
      this.notes.push(
        `Row ${number} is all numbers, and is taken for the header. If it is data, add --header 0.`,
      );
  }

  private isHeader(cells: readonly string[]): boolean {
    const header = this.header!;
    return (
      this.hasHeader && cells.length === header.length && cells.every((cell, place) => cell === header[place])
    );
  }

  /** Files that were joined end to end repeat the header. Under a title of its own, it starts another table. */
  private meetHeader(number: number): void {
    if (this.strays.length > 0) return void (this.nextTable = number);
    if (this.options.isSeries && !this.isRepeated)
      this.notes.push(`Row ${number} repeats the header, and the rows under it are joined to those above.`);
    this.isRepeated = true;
  }

  /** A name such as #1 or #A is judged later, against the other names. */
  private skipsComment({ cells, number }: Row): boolean {
    if (!isCommentMark(cells[0])) return false;
    const isApart = /^(\/\/|(#+|[%;!])(\s|$))/.test(cells[0]);
    const fits = cells.length <= this.titles.length && (cells.length > 1 || /^#\w+$/.test(cells[0]));
    if (!isApart && !this.keys.includes(0) && fits && (!this.options.isSeries || cells.some(isValue)))
      return false;
    if (cells.length >= this.titles.length && isValue(cells.at(-1))) this.commented.push(number);
    return true;
  }

  private takesUnits({ cells, number }: Row): boolean {
    if (this.places.length > 0 || !this.hasHeader || this.unitRows >= mostUnitRows || cells.some(isValue))
      return false;
    const filled = cells.filter((cell) => cell !== '');
    const isRule = filled.every((cell) => /^[-=_:]{2,}$/.test(cell));
    const hasWordsForKeys =
      this.keys.length > 0 && this.keys.every((key) => isWord(cells[key]) || !cells[key]);
    const areUnits = filled.every(isUnit) || (hasWordsForKeys && cells.slice(1).some(isWord));
    if (!isRule && !areUnits) return false;
    this.unitRows++;
    if (isRule) return true;
    if (this.units.length === 0 || filled.every(isUnit)) this.units = cells;
    this.notes.push(`Row ${number} (${listed(filled)}) is taken for units, and is not read as data.`);
    return true;
  }

  /** Spaces leave no trace of an empty cell, so the cells of a short row may belong to any column. */
  private isMisshapen({ cells, length }: Row): boolean {
    const width = this.titles.length;
    return cells.length > width || (length < width && (length === 1 || this.delimiter === ' '));
  }

  private isStray(row: Row): boolean {
    if (this.isMisshapen(row)) return true;
    const { cells, followsBlank } = row;
    const label = firstFilled(cells);
    if (this.places.length === 0 || (!followsBlank && /^[\d+-]/.test(label))) return false;
    if (label.endsWith(':')) return true;
    if (this.options.isSeries && cells.length === 1 && isWord(label)) return true;
    if (!followsBlank && this.keys.length > 0 && this.keys.every((key) => startsWithDigit(cells[key])))
      return false;
    const places = this.keys.length > 0 ? this.keys : followsBlank ? [...cells.keys()] : [];
    const isForeign = (place: number): boolean =>
      this.holdsValues(place) && ![this.kinds[place], 'none'].includes(kindOf(cells[place]));
    if (this.keys.length > 0 && followsBlank) return places.some(isForeign);
    return (
      places.some(isForeign) &&
      !cells.some((cell, place) => this.holdsValues(place) && kindOf(cell) === this.kinds[place])
    );
  }

  private holdsValues(place: number): boolean {
    return this.kinds[place] === 'number' || this.kinds[place] === 'time';
  }

  private isLikeData(row: Row): boolean {
    const places =
      this.keys.length > 0
        ? this.keys
        : [...this.kinds.keys()].filter((place) => this.holdsValues(place)).slice(0, 1);
    return (
      !this.isStray(row) &&
      places.every((place) =>
        this.holdsValues(place) ? kindOf(row.cells[place]) === this.kinds[place] : true,
      )
    );
  }

  private isBrokenData({ cells, followsBlank }: Row): boolean {
    const label = firstFilled(cells);
    if (label.endsWith(':') || isSummaryLabel(label)) return false;
    // A row that has another separator is one cell.
    const parts = cells.length === 1 ? label.split(/[\t;,|]/) : cells;
    const isWhole = parts.length >= this.titles.length;
    if (parts.every(isValue) || (cells.length === 1 && isWhole && isValue(parts.at(-1)))) return true;
    return (
      !followsBlank &&
      parts.length > 1 &&
      parts.some((cell, place) => this.holdsValues(place) && kindOf(cell) === this.kinds[place])
    );
  }

  private takeAfterStrays(row: Row): void {
    const last = this.strays.at(-1)!;
    if (this.places.length > 0 && !this.isLikeData(row)) return void this.strays.push(row);
    const hasOwnHeader =
      this.places.length > 0 &&
      this.strays.some(({ followsBlank }) => followsBlank) &&
      last.cells.filter(isWord).length > 1 &&
      !isSummaryLabel(firstFilled(last.cells));
    if (hasOwnHeader) return void (this.nextTable = last.number);
    this.readmitStrays();
    this.push(row);
  }

  private readmitStrays(): void {
    for (const row of this.strays) this.push(row);
    this.strays = [];
  }

  private push(row: Row): void {
    const { cells, number } = row;
    if (this.isMisshapen(row)) throw this.shapeError(row);
    if (this.places.length * this.titles.length >= mostCells)
      throw new InputError(`Row ${number}: a table may have ${mostCells} cells. Split the file.`);
    for (let place = 0; place < this.columns.length; place++) {
      const cell = cells[place] ?? '';
      this.columns[place].push(cell);
      if ((this.kinds[place] ?? 'none') === 'none') this.kinds[place] = kindOf(cell);
    }
    this.places.push(number);
  }

  private shapeError({ cells, number }: Row): InputError {
    const { delimiter, hasHeader } = this;
    const width = this.titles.length;
    const top = hasHeader ? 'the header' : 'the first row';
    if (cells.length < width && cells.length > 1)
      return new InputError(
        `Row ${number} has ${cells.length} cells between spaces, and ${top} has ${width}. Write NA for a missing value, and put quotes around a title with a space in it.`,
      );
    if (cells.length < width)
      return new InputError(
        `Row ${number}, column 1: ${quoted(cells[0])} stands alone, and ${top} has ${width} columns. Complete the row, remove it, or start it with "# ".`,
      );
    const remedy = !cells.some(isValue)
      ? 'If the row is a remark, start it with "# ".'
      : delimiter === ',' && /^\d+$/.test(cells.at(-1)!)
        ? 'A decimal comma needs quotes around its cell, and a column of its own needs a title.'
        : 'Give the column a title, or put quotes around a cell that holds the separator.';
    return new InputError(
      `Row ${number}, column ${cells.length}: ${quoted(cells.at(-1)!)} is past the ${width} columns of ${top}. ${remedy}`,
    );
  }
}
