/** When each row of a table of periods begins. A date, a clock time, an hour and a minute may each have a column. */
import { InputError } from '../../../core/errors.js';
import type { DataTable } from '../../../formats/table/data-table.js';
import { partsOf } from './columns.js';

export interface Stamps {
  /** For each row. NaN where it cannot be told. */
  readonly seconds?: readonly number[];
  /** The columns that went into them. */
  readonly places: readonly number[];
  readonly warnings: readonly string[];
}

interface Part {
  readonly kind: 'date' | 'clock' | 'hours' | 'minutes';
  readonly place: number;
  readonly seconds: readonly number[];
}

const [HOUR, DAY] = [3600, 86_400];
const TIME_TITLE = /time|date|stamp|^(day|hours?|start|from|utc|t)$/;
const PLAIN_NUMBER = /^\d+([.,]\d+)?$/;

/** Stamps matter only to periods, so those that cannot be read get a warning here, and a refusal there. */
export function stampsIn(table: DataTable, name: number | undefined, unused: readonly number[]): Stamps {
  const parts: Part[] = [];
  for (const place of name === undefined ? unused : [name, ...unused]) {
    try {
      const part = partAt(table, place);
      if (part && !parts.some((other) => overlap(other, part))) parts.push(part);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // Names such as "12:00" and "peak" are only names.
      if (!TIME_TITLE.test(partsOf(table.label(place)).key) && !error.message.includes('--dates')) continue;
      const warning = `The time stamps cannot be read. ${error.message}`;
      return { seconds: table.texts(place).map(() => NaN), places: [place], warnings: [warning] };
    }
  }
  const places = parts.map(({ place }) => place);
  if (parts.length === 0 || table.length < 2) return { places, warnings: [] };
  const hasDate = parts.some(({ kind }) => kind === 'date');
  const seconds = parts[0].seconds.map((_, row) =>
    parts.reduce((sum, { kind, place, seconds: { [row]: time } }) => {
      if (kind !== 'clock' || !hasDate) return sum + time;
      // The reader counts the days of a clock itself, and 24:00 ends the date's.
      return sum + (table.texts(place)[row].startsWith('24') ? DAY : time % DAY);
    }, 0),
  );
  if (parts.some(({ kind }) => kind === 'date' || kind === 'clock')) return { seconds, places, warnings: [] };
  const unwrapped = pastMidnight(seconds);
  // Hours that are merely counted say no more than the default.
  const isCount = unwrapped.every((time, row) => row === 0 || [0, HOUR].includes(time - unwrapped[row - 1]));
  return { seconds: isCount ? undefined : unwrapped, places, warnings: [] };
}

function partAt(table: DataTable, place: number): Part | undefined {
  const { key, unit } = partsOf(table.label(place));
  const measure = /^(time|t)$/.test(key) ? unit : key;
  const kind = /^(h|hrs?|hours?)$/.test(measure)
    ? 'hours'
    : /^min(ute)?s?$/.test(measure)
      ? 'minutes'
      : undefined;
  if (kind && table.texts(place).every((cell) => PLAIN_NUMBER.test(cell)))
    return {
      kind,
      place,
      seconds: Array.from(table.numbers(place), (count) => count * (kind === 'hours' ? HOUR : 60)),
    };
  const times = table.times(place);
  return times && { kind: times.kind, place, seconds: [...times.seconds] };
}

/** Whether two columns tell the same part of a time, as a start and an end do. */
function overlap(a: Part, b: Part): boolean {
  const spans = ({ kind, seconds }: Part): Part['kind'][] => {
    if (kind === 'date') return seconds.some((time) => time % DAY) ? ['date', 'hours', 'minutes'] : ['date'];
    return kind === 'clock' ? ['hours', 'minutes'] : [kind];
  };
  return spans(a).some((span) => spans(b).includes(span));
}

function pastMidnight(seconds: readonly number[]): number[] {
  let days = 0;
  return seconds.map((time, row) => {
    if (seconds[row - 1] - time > DAY / 2) days++;
    return time + days * DAY;
  });
}
