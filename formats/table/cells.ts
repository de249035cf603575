/** What a cell or a row looks like, whatever it turns out to be worth. */
import { hasNoValue, readingsOf } from './numbers.js';
import { splitQuantity } from './quantities.js';
import { isStamp } from './times.js';

export type Kind = 'none' | 'number' | 'time' | 'word';

const plain = /^-?\d+(\.\d+)?$/;

/** A quick test that spares most cells the slow ones. */
export function startsWithDigit(cell: string = ''): boolean {
  const code = cell.charCodeAt(0);
  return code >= 48 && code <= 57;
}

export function kindOf(cell: string = ''): Kind {
  if (plain.test(cell)) return 'number';
  if (hasNoValue(cell)) return 'none';
  if (!/\p{Nd}/u.test(cell)) return 'word';
  if (Object.keys(readingsOf(cell)).length > 0 || splitQuantity(cell)) return 'number';
  return isStamp(cell) ? 'time' : 'word';
}

export function isValue(cell: string | undefined): boolean {
  const kind = kindOf(cell);
  return kind === 'number' || kind === 'time';
}

export function isWord(cell: string | undefined): boolean {
  return kindOf(cell) === 'word';
}

/** Whether a row's first cell starts with a sign of comments. A name such as #1 does too. */
export function isCommentMark(cell: string = ''): boolean {
  return /^(#|%|\/\/|[;!]\s)/.test(cell) && (/^#+$/.test(cell) || !hasNoValue(cell));
}

export function withoutTrailingBlanks(cells: readonly string[]): readonly string[] {
  return cells.at(-1) === '' ? cells.slice(0, cells.findLastIndex((cell) => cell !== '') + 1) : cells;
}

export function firstFilled(cells: readonly string[]): string {
  return cells.find((cell) => cell !== '') ?? '';
}

const statistics =
  'means?|averages?|avg|medians?|s\\.?d\\.?|st\\.? ?dev|std\\.?( ?dev)?|standard (deviation|error)|s\\.?e\\.?m\\.?|%? ?cv|mittelwert|moyenne|promedio';
const summaryWord = new RegExp(`(^|[\\s_(])(${statistics})($|[\\s_:(%])`, 'i');
const summaryAlone = /^((grand |sub)?totals?|sum(me)?|min(imum)?|max(imum)?|count|n):?$/i;

/** A label such as "Mean", "SD (n=3)" or "Total". Standards are numbered, as "Std 1". */
export function isSummaryLabel(cell: string): boolean {
  return (
    cell.length < 40 && (summaryAlone.test(cell) || (summaryWord.test(cell) && !/^(std|sd)\W*\d/i.test(cell)))
  );
}
