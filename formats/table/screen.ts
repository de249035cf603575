/** Leaves out rows that have the shape of data and are none: those commented out, and means and totals. */
import { isCommentMark, isSummaryLabel, isValue, startsWithDigit } from './cells.js';
import type { Contents } from './data-table.js';
import { quoted } from './names.js';
import { hasNoValue } from './numbers.js';

interface Verdict {
  readonly rows: readonly number[];
  /** Follows the rows' numbers. */
  readonly remark: string;
  readonly areKept?: boolean;
}

/** Labels stand at the left of a table, or in its last column. */
const labelColumns = 4;

function rowsWith(cells: readonly string[], names: readonly string[]): number[] {
  const wanted = new Set(names);
  return wanted.size === 0 ? [] : cells.flatMap((cell, row) => (wanted.has(cell) ? [row] : []));
}

/** Samples are numbered #1 and #2, so such a name is a comment only beside 1 or 2. */
function commentedOut(cells: readonly string[], names: ReadonlySet<string>): Verdict[] {
  const marked = [...names].filter((name) => isCommentMark(name));
  if (cells.every(isCommentMark)) return [];
  const isComment = (name: string): boolean => /^#(?!\d+\w?$)/.test(name) || names.has(name.slice(1));
  return [{ rows: rowsWith(cells, marked.filter(isComment)), remark: 'as commented out' }];
}

/** Whether no name comes back once another has been met. */
function standInRuns(cells: readonly string[]): boolean {
  const runs = cells.filter((cell, row) => cell !== cells[row - 1]);
  return new Set(runs).size === runs.length;
}

/** "Total" and "Max" may name a series too, which then has several rows as the others do. */
function summaries(cells: readonly string[], names: ReadonlySet<string>, isKey: boolean): Verdict[] {
  const labels = new Set([...names].filter(isSummaryLabel));
  if (labels.size === 0) return [];
  const others = cells.filter((cell) => cell !== '' && !labels.has(cell));
  const runs = standInRuns(others) ? Math.max(1, new Set(others).size) : 1;
  const lastOther = cells.findLastIndex((cell) => !labels.has(cell));
  return [...labels].slice(0, 1000).map((label) => {
    const rows = rowsWith(cells, [label]);
    const isMean = /mean|average|avg/i.test(label);
    const standAlone = rows.every((row) => row > 0 && cells[row + 1] !== label && cells[row + 1] !== '');
    const closesRuns = isMean || rows[0] > lastOther || (rows.length === runs && runs < others.length);
    if (isKey || (standAlone && rows.length <= runs && closesRuns))
      return { rows, remark: 'as a summary of other rows. To keep it, give it another name' };
    const isDoubtful = isMean ? lastOther >= 0 : rows.length === 1 && cells.length > 1;
    return {
      rows: isDoubtful ? rows : [],
      remark: 'may be a summary of other rows, and is read as data',
      areKept: true,
    };
  });
}

/** Where each row is a case of its own, "Mean" may well name one. */
function closingSummary(cells: readonly string[]): Verdict[] {
  const end = cells.findLastIndex((cell) => !isSummaryLabel(cell)) + 1;
  if (end === 0 || end === cells.length) return [];
  const rows = [...cells.keys()].slice(end);
  if (isValue(cells[end - 1])) return [{ rows, remark: 'as a summary of other rows' }];
  const totals = rows.filter((row) => /total/i.test(cells[row]));
  const means = rows.filter((row) => /^(mean|average|avg)/i.test(cells[row]));
  return [
    { rows: totals, remark: 'as a sum of other rows' },
    { rows: means, remark: 'may be a summary of other rows, and is read as data', areKept: true },
  ];
}

export function screen(contents: Contents, isSeries: boolean): Contents {
  const { columns, places } = contents;
  const dropped = new Set<number>();
  const notes: string[] = [];
  columns.forEach((cells, column) => {
    if (isSeries ? column >= labelColumns && column < columns.length - 1 : column > 0) return;
    // Columns of numbers are long, and seldom hold a word.
    const names = new Set(
      cells.filter((cell, row) => cell !== cells[row - 1] && !startsWithDigit(cell) && /^[^+-]/.test(cell)),
    );
    const holdsValues = isValue(cells.find((cell) => !hasNoValue(cell)));
    if (names.size === 0) return;
    const verdicts = [
      ...(column === 0 ? commentedOut(cells, holdsValues ? new Set(cells) : names) : []),
      ...(isSeries ? summaries(cells, names, holdsValues) : closingSummary(cells)),
    ];
    for (const { rows, remark, areKept } of verdicts.filter((verdict) => verdict.rows.length > 0)) {
      const more = rows.length > 1 ? ` and ${rows.length - 1} more like it` : '';
      const which = `${places[rows[0]]} (${quoted(cells[rows[0]])})${more}`;
      notes.push(
        areKept
          ? `Row ${which} ${remark}. If it is one, remove it or start it with "# ".`
          : `Left out row ${which}, ${remark}.`,
      );
      if (!areKept) for (const row of rows) dropped.add(row);
    }
  });
  if (dropped.size === places.length) return contents;
  const kept = <Entry>(entries: readonly Entry[]): readonly Entry[] =>
    dropped.size === 0 ? entries : entries.filter((_, row) => !dropped.has(row));
  return {
    ...contents,
    columns: columns.map(kept),
    places: kept(places),
    notes: [...contents.notes, ...notes.slice(0, 8)],
  };
}
