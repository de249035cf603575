/** Clock times and dates as a model's input: so many units since an origin. */
import { InputError } from '../../core/errors.js';
import type { DataTable } from '../../formats/table/data-table.js';
import { quoted } from '../../formats/table/names.js';
import { DAY, formatTime, stampOf, startOfDay, type Times } from '../../formats/table/times.js';

const units = {
  s: { name: 'seconds', size: 1 },
  min: { name: 'minutes', size: 60 },
  h: { name: 'hours', size: 3600 },
  d: { name: 'days', size: DAY },
} as const;

export interface TimeRequest {
  /** Default: days for dates with no time of day, and else seconds. */
  readonly timeUnit?: keyof typeof units;
  /** A time, or "group" for each group's earliest. Default: 0:00 for elapsed times, and else the earliest. */
  readonly timeOrigin?: string;
}

export interface TimeAxis {
  readonly unit: string;
  readonly origin: string;
}

function timesOf(
  table: DataTable,
  [place, second]: readonly number[],
  groupOfRow: Int32Array,
): Times | undefined {
  if (second === undefined) return table.times(place, groupOfRow);
  // Each row as a series of its own: the dates tell where midnight is passed.
  const [dates, clock] = [
    table.times(place),
    table.times(
      second,
      groupOfRow.map((_, row) => row),
    ),
  ];
  if (dates?.kind !== 'date' || clock?.kind !== 'clock')
    throw new InputError(
      `--input can join only a column of dates and then one of clock times, and ${quoted(table.name(place))} and ${quoted(table.name(second))} are not those.`,
    );
  return { kind: 'date', seconds: dates.seconds.map((day, row) => day + clock.seconds[row]) };
}

function givenOrigin(text: string, { kind }: Times): number {
  const stamp = stampOf(text);
  const day = stamp?.date?.order ? startOfDay(stamp.date, stamp.date.order) : NaN;
  const origin = (stamp?.seconds ?? NaN) + (kind === 'date' ? day : stamp?.date ? NaN : 0);
  if (!Number.isNaN(origin)) return origin;
  const example =
    kind === 'date' ? 'a date such as 2024-03-01 or "2024-03-01 14:30"' : 'a clock time such as 14:30:00';
  throw new InputError(`--time-origin must be "group", or ${example}.`);
}

/** Undefined where the columns hold no times. */
export function timeInput(
  table: DataTable,
  places: readonly number[],
  groupOfRow: Int32Array,
  { timeUnit, timeOrigin }: TimeRequest,
): { values: Float64Array; axis: TimeAxis } | undefined {
  const times = timesOf(table, places, groupOfRow);
  if (!times) return undefined;
  const { kind, seconds } = times;
  const known = seconds.filter(Number.isFinite);
  const areDays = kind === 'date' && known.every((time) => time % DAY === 0);
  const { name, size } = units[timeUnit ?? (areDays ? 'd' : 's')];

  if (timeOrigin === 'group') {
    const firsts = new Map<number, number>();
    seconds.forEach((time, row) => {
      if (time < (firsts.get(groupOfRow[row]) ?? Infinity)) firsts.set(groupOfRow[row], time);
    });
    return {
      values: seconds.map((time, row) => (time - firsts.get(groupOfRow[row])!) / size),
      axis: { unit: name, origin: "each group's earliest time" },
    };
  }
  const earliest = known.reduce((a, b) => Math.min(a, b), known[0] ?? 0);
  const isElapsed = kind === 'clock' && earliest < 3600;
  const origin = timeOrigin === undefined ? (isElapsed ? 0 : earliest) : givenOrigin(timeOrigin, times);
  return {
    values: seconds.map((time) => (time - origin) / size),
    axis: { unit: name, origin: formatTime(kind, origin) },
  };
}
