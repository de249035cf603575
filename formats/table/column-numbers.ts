/** Reads a column of numbers: which mark is the decimal one, and what unit the cells carry. */
import type { Column } from './column.js';
import { quoted } from './names.js';
import { type DecimalMark, provenMark, type Readings, readingsOf } from './numbers.js';
import { conversion, splitQuantity } from './quantities.js';
import { isStamp } from './times.js';

export interface NumberFormat {
  /** Empty for a sheet, whose numbers are certain. */
  readonly delimiter: string;
  readonly decimal?: DecimalMark;
  /** Whether the user can name more marks of a missing value. */
  readonly takesMarks: boolean;
  /** The marks that the whole table proves. */
  marksInTable(): ReadonlySet<DecimalMark>;
}

/** Whole, or with a point that cannot be a separator of thousands. */
const plainNumber = /^-?(?![1-9]\d{0,2}\.\d{3}$)\d+(\.\d+)?(e[+-]?\d+)?$/i;
const storedNumber = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
const sayWhich = 'Say which mark is the decimal one, with --decimal point or --decimal comma';

function readingsIn(cell: string): Readings {
  return readingsOf(splitQuantity(cell)?.number ?? cell);
}

export function marksIn(cells: readonly string[]): Set<DecimalMark> {
  const marks = new Set<DecimalMark>();
  for (const cell of cells) {
    if (!cell.includes(',') && (marks.has('.') || !cell.includes('.'))) continue;
    const mark = provenMark(readingsIn(cell));
    if (mark) marks.add(mark);
  }
  return marks;
}

/** How far the sizes jump from row to row, under one decimal mark. */
function roughness(readings: readonly Readings[], mark: DecimalMark): number {
  const sizes = readings.map((one) => Math.log(Math.abs(one[mark]!))).filter(Number.isFinite);
  return sizes.reduce((sum, size, k) => sum + Math.abs(size - (sizes[k - 1] ?? size)), 0);
}

/** For a cell such as 1,234: what its column shows, or else the other columns, or else the custom of such files. */
function decimalMark(column: Column, index: number, format: NumberFormat): DecimalMark {
  const own = marksIn(column.cells);
  if (own.size === 1) return [...own][0];
  const marks = own.size === 0 ? format.marksInTable() : own;
  const mark = marks.size === 1 ? [...marks][0] : format.delimiter === ';' ? ',' : '.';
  const other = mark === '.' ? ',' : '.';
  const cells = column.cells.filter((cell) => !column.isGap(cell));
  const readings = readingsIn(column.cells[index]);
  const either = `could be ${readings['.']} or ${readings[',']}`;
  const isGrouped = cells.some((cell) => cell.includes(other));
  if (marks.size > 1 || (marks.size === 0 && isGrouped)) throw column.error(index, `${either}. ${sayWhich}`);

  // 1.213 and then 780: numbers below a thousand need no separator, and so have no mark at all.
  const whole = cells.find((cell) => /^-?[1-9]\d{1,2}$/.test(cell));
  if (whole === undefined || isGrouped) return mark;
  const all = cells.map(readingsIn);
  const groupsThousands = roughness(all, other) < roughness(all, mark);
  const beside = `beside ${quoted(whole)} ${either}`;
  if (groupsThousands && marks.size === 0) throw column.error(index, `${beside}. ${sayWhich}`);
  if (groupsThousands || marks.size === 0)
    column.note(index, `${beside}, and is read as ${readings[mark]}. ${sayWhich}`);
  return mark;
}

function whyNoNumber(cell: string, { takesMarks }: NumberFormat): string {
  if (isStamp(cell))
    return 'is a time or a date, where a number is needed. If a spreadsheet made it one, format the column as numbers and type it again';
  if (/^[+-]?(inf(inity)?|∞)$/i.test(cell)) return 'is infinite. Write NA to leave it out';
  if (cell.startsWith('='))
    return 'is a formula with no saved value. Open the file in a spreadsheet, and save it again';
  if (/±|\+\/?-/.test(cell)) return 'is two numbers. Give the value and its error a column each';
  if (/^[+-]?[\d.,]+$/.test(cell)) return 'is not a number: its points and commas fit no way of writing one';
  if (/^[+-]?[\d.,]*\d/.test(cell)) return 'is not a number. Remove the text after its digits';
  if (takesMarks) return `is not a number. If it marks a missing value, add --missing ${quoted(cell)}`;
  return 'is not a number. Leave a cell empty, or write NA, where a value is missing';
}

/** Gaps become NaN. Cells with units are brought to the first of them. */
export function readNumbers(column: Column, format: NumberFormat): Float64Array {
  const { cells } = column;
  const values = new Float64Array(cells.length);
  const quick = format.delimiter === '' ? storedNumber : format.decimal === ',' ? /^-?\d+$/ : plainNumber;
  let columnMark: DecimalMark | undefined;
  let unit: string | undefined;
  let firstBare: number | undefined;

  const read = (index: number, text: string): number => {
    const readings = readingsOf(text);
    const isDoubtful = readings['.'] !== readings[','] && !provenMark(readings);
    const mark =
      format.decimal ??
      (isDoubtful ? (columnMark ??= decimalMark(column, index, format)) : provenMark(readings));
    const value = readings[mark ?? '.'];
    if (value !== undefined) return value;
    throw column.error(
      index,
      provenMark(readings)
        ? `is not a number with the decimal mark "${mark}"`
        : whyNoNumber(cells[index], format),
    );
  };

  for (let index = 0; index < cells.length; index++) {
    const cell = cells[index];
    if (column.isGap(cell)) {
      values[index] = NaN;
      continue;
    }
    const isQuick = quick.test(cell);
    const quantity = isQuick ? undefined : splitQuantity(cell);
    values[index] = isQuick ? Number(cell) : read(index, quantity?.number ?? cell);
    // 0 is the same in any unit, and must not choose the column's.
    if (values[index] === 0) continue;
    if (quantity) {
      const factor = conversion(quantity.unit, (unit ??= quantity.unit));
      if (factor === undefined) throw column.error(index, `is in another unit than the ${unit} above it`);
      values[index] *= factor;
    } else firstBare ??= index;
    if (Math.abs(values[index]) === Infinity) throw column.error(index, 'is too large');
  }
  if (unit !== undefined && firstBare !== undefined) {
    const index = cells.findIndex(splitQuantity);
    throw column.error(
      index,
      `is not a number like ${quoted(cells[firstBare])} in its column. Give the unit in every cell, or in none`,
    );
  }
  return values;
}
