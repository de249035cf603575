/** Reads a table that has a row for each series: labels at the left, and the times along one of the rows. */
import { InputError } from '../../core/errors.js';
import { leftOut } from './body.js';
import {
  firstFilled,
  isCommentMark,
  isSummaryLabel,
  isValue,
  isWord,
  withoutTrailingBlanks,
} from './cells.js';
import type { Contents } from './data-table.js';
import { rowLabel } from './header.js';
import { quoted, wellOf } from './names.js';
import { mostCells, type Rows } from './source.js';

export function readByRows(source: Rows, start: number): Contents {
  const [titles, titleRows, columns, notes]: [string[], number[], string[][], string[]] = [[], [], [], []];
  // The first row tells where the values stand.
  let [from, to, last] = [0, 0, 0];
  let end: { number: number; label: string } | undefined;
  let nextTable: number | undefined;
  let [hasTail, hasUntimed] = [false, false];

  source.each(start, (raw, number, fault) => {
    if (fault && !end) throw new InputError(`Row ${number}, ${fault}.`);
    const cells = withoutTrailingBlanks(raw);
    if (cells.length === 0) return;
    const followsBlank = number > last + 1;
    last = number;
    if (titles.length === 0) {
      to = cells.findLastIndex(isValue) + 1;
      // A well may take two cells, as A and 1.
      const labelCells = isWord(cells[2]) && wellOf(cells[0] + cells[1]) ? 2 : 1;
      from = Math.max(
        1,
        cells.findIndex((cell, place) => place >= labelCells && isValue(cell)),
      );
      if (from >= to)
        throw new InputError(
          `Row ${number} has no numbers after its name, so it cannot start a table with a row for each series.`,
        );
      hasTail = to < cells.length;
      if (hasTail) notes.push(`Left out column ${to + 1} (${quoted(cells[to])}) and those after it.`);
    }
    const label = rowLabel(cells.slice(0, from));
    const values = Array.from({ length: to - from }, (_, place) => cells[from + place] ?? '');
    const startsAgain = titles.length > 0 && label === titles[0] && label !== '';
    if (startsAgain) nextTable ??= number;
    if (end) return;
    if (titles.length > 0 && isCommentMark(cells[0]) && !/^#\d/.test(cells[0]))
      return void (
        values.some(isValue) &&
        notes.length < 8 &&
        notes.push(`Left out row ${number}, as commented out.`)
      );
    const count = values.filter(isValue).length;
    const isSeries =
      wellOf(label) !== undefined ||
      (followsBlank ? 2 * count > values.length : count > 0 || !values.some(isWord));
    if (
      startsAgain ||
      !isSeries ||
      (titles.length > 0 && (label.endsWith(':') || (cells.length === 1 && !wellOf(label))))
    )
      return void (end = { number, label: firstFilled(cells) });

    const isPast = cells.length > to && !hasTail && source.delimiter !== '';
    if (
      (isPast && isValue(cells[to]) && !isSummaryLabel(label)) ||
      (source.delimiter === ' ' && cells.length < to)
    )
      throw new InputError(
        `Row ${number} has ${cells.length} cells, and row ${titleRows[0]} has ${to}. Give each value a time, and write NA for one that is missing.`,
      );
    if (titles.length * values.length >= mostCells)
      throw new InputError(`Row ${number}: a table may have ${mostCells} cells. Split the file.`);
    if (from > 1 && !hasUntimed && isValue(cells[from - 1]) && !wellOf(cells[0] + cells[1])) {
      hasUntimed = true;
      notes.push(`Left out column ${from}, which has no number in row ${titleRows[0]}.`);
    }
    titles.push(label);
    titleRows.push(number);
    columns.push(values);
  });

  if (titles.length === 0) throw new InputError('The table is empty.');
  if (end) {
    const other = nextTable ? ` For the table at row ${nextTable}, add --header ${nextTable}.` : '';
    notes.push(leftOut(end.number, last, end.label) + other);
  }
  const places = Array.from({ length: to - from }, (_, place) => from + place + 1);
  return { titles, titleRows, units: [], columns, places, notes };
}
