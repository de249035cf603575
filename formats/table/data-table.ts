/** A table that has been read. Cells stay text until a column is asked for as numbers, so other columns may hold anything. */
import { InputError } from '../../core/errors.js';
import { matchingTitles, quoted } from './names.js';
import { type DecimalMark, isMissing, provenMark, readingsOf } from './numbers.js';

/** Whole, or with a point that cannot be a separator of thousands. */
const plainNumber = /^-?(?![1-9]\d{0,2}\.\d{3}$)\d+(\.\d+)?(e[+-]?\d+)?$/i;
const mostTitlesShown = 20;
/** How many cells of each other column are asked which decimal mark the table uses. */
const witnesses = 1000;

export class DataTable {
  constructor(
    readonly titles: readonly string[],
    private readonly columns: readonly (readonly string[])[],
    private readonly rowNumbers: readonly number[],
    private readonly format: { readonly delimiter: string; readonly decimal?: DecimalMark },
  ) {}

  /** Leaving out the header and empty rows. */
  get length(): number {
    return this.rowNumbers.length;
  }

  /** The place of a column, whatever the case and spacing of its title. Two that fit equally well are an error. */
  find(name: string): number | undefined {
    const places = matchingTitles(this.titles, name);
    if (places.length < 2) return places[0];
    const [first, second] = places.map((place) => `${place + 1} (${quoted(this.titles[place])})`);
    throw new InputError(
      `In the header, columns ${first} and ${second} could both be ${quoted(name)}. Rename one.`,
    );
  }

  /** As `find`, but the column must be there. `purpose` follows its name in the message. */
  require(name: string, purpose: string = ''): number {
    const place = this.find(name);
    if (place !== undefined) return place;
    throw new InputError(`There is no column ${quoted(name)}${purpose}. ${this.describeHeader()}`);
  }

  describeHeader(): string {
    const shown = this.titles.slice(0, mostTitlesShown).map(quoted).join(', ');
    const isData = this.titles.slice(-1).every((title) => Object.keys(readingsOf(title)).length > 0);
    const hint = isData ? ' That looks like data: add a first row that names the columns.' : '';
    return `The header has ${shown}${this.titles.length > mostTitlesShown ? ' and more' : ''}.${hint}`;
  }

  /** A cell's place for a message, with rows counted as a spreadsheet does. */
  where(index: number, column: number): string {
    return `Row ${this.rowNumbers[index]}, column ${column + 1} (${quoted(this.titles[column])})`;
  }

  texts(column: number): readonly string[] {
    return this.columns[column];
  }

  /** Empty cells, NA and the like become NaN. Anything else that is not a finite number is an error. */
  numbers(column: number): Float64Array {
    const cells = this.columns[column];
    const values = new Float64Array(cells.length);
    let mark: DecimalMark | undefined;
    const markFor = (index: number): DecimalMark => (mark ??= this.decimalMark(index, column));
    for (let index = 0; index < cells.length; index++) {
      const cell = cells[index];
      const isPlain = this.format.decimal !== ',' && plainNumber.test(cell);
      values[index] = isPlain ? Number(cell) : this.read(index, column, markFor);
      if (Math.abs(values[index]) === Infinity) throw this.cellError(index, column, 'is too large');
    }
    return values;
  }

  private read(index: number, column: number, markFor: (index: number) => DecimalMark): number {
    const cell = this.columns[column][index];
    if (isMissing(cell)) return NaN;
    const readings = readingsOf(cell);
    const { decimal } = this.format;
    const value =
      readings[decimal ?? provenMark(readings) ?? (readings['.'] === readings[','] ? '.' : markFor(index))];
    if (value !== undefined) return value;
    if (provenMark(readings))
      throw this.cellError(index, column, `is not a number with the decimal mark "${decimal}"`);
    throw this.cellError(
      index,
      column,
      'is not a number. Leave a cell empty, or write NA, where a value is missing',
    );
  }

  /** For a cell such as 1,234: what its column shows, or else the other columns, or else the custom of such files. */
  private decimalMark(index: number, column: number): DecimalMark {
    let marks = marksIn(this.columns[column]);
    if (marks.size === 0) marks = marksIn(this.columns.flatMap((cells) => cells.slice(0, witnesses)));
    if (marks.size === 1) return [...marks][0];
    const cell = this.columns[column][index];
    const customary = this.format.delimiter === ';' ? ',' : '.';
    const isCustomary = (other: string): boolean =>
      !other.includes(customary === '.' ? ',' : '.') || isMissing(other);
    if (marks.size === 0 && this.columns[column].every(isCustomary)) return customary;
    const readings = readingsOf(cell);
    throw this.cellError(
      index,
      column,
      `could be ${readings['.']} or ${readings[',']}. Say which mark is the decimal one, with --decimal point or --decimal comma`,
    );
  }

  private cellError(index: number, column: number, fault: string): InputError {
    return new InputError(`${this.where(index, column)}: ${quoted(this.columns[column][index])} ${fault}.`);
  }
}

function marksIn(cells: readonly string[]): Set<DecimalMark> {
  const marks = new Set<DecimalMark>();
  for (const cell of cells) {
    if (!cell.includes(',') && (marks.has('.') || !cell.includes('.'))) continue;
    const mark = provenMark(readingsOf(cell));
    if (mark) marks.add(mark);
  }
  return marks;
}
