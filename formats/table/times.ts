/** Clock times and dates, as seconds. */

export type DateOrder = 'dmy' | 'mdy';
export type ClockForm = 'h:mm' | 'm:ss';

export interface Times {
  readonly kind: 'clock' | 'date';
  /** From 0:00, or from 1970 in UTC. NaN where a cell has no value. */
  readonly seconds: Float64Array;
}

export interface Stamp {
  /** `order` is that of the two numbers, where the way of writing tells it. */
  readonly date?: {
    readonly year: number;
    readonly pair: readonly [number, number];
    readonly order?: DateOrder;
  };
  /** With two fields only, these are taken as hours and minutes. */
  readonly seconds: number;
  /** Two fields, with nothing to tell h:mm from m:ss. */
  readonly isShort: boolean;
  readonly hasThreeFields: boolean;
}

export const DAY = 86400;

const months = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const clockAtEnd =
  /(?:^|(?<=\d)T|,? +)(?:(\d+)(?:\.| days?,? ))?(\d{1,5}):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?(?: ?([ap])\.?m\.?)?(?: ?(?:Z|UTC|GMT)?(?:([+-])(\d\d):?(\d\d)?)?)$/i;

function fullYear(digits: string): number {
  return Number(digits) + (digits.length > 2 ? 0 : Number(digits) < 70 ? 2000 : 1900);
}

function dateOf(text: string): Stamp['date'] {
  const iso = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/.exec(text);
  if (iso) return { year: Number(iso[1]), pair: [Number(iso[3]), Number(iso[4])], order: 'mdy' };
  const local = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/.exec(text);
  if (local)
    return {
      year: fullYear(local[4]),
      pair: [Number(local[1]), Number(local[3])],
      order: local[2] === '.' ? 'dmy' : undefined,
    };
  const [, before, name, after, year] =
    /^(?:[a-z]{3,9},? (?=\d\d?\D|[a-z]))??(?:(\d\d?)\.?[- ]?)?([a-z]{3})[a-z]*\.?[- ]?(?:(\d\d?),? )?(\d{4}|\d\d)$/i.exec(
      text,
    ) ?? [];
  const month = months.indexOf(name?.toLowerCase()) + 1;
  if (month === 0 || !before === !after) return undefined;
  return { year: fullYear(year), pair: [month, Number(before ?? after)], order: 'mdy' };
}

export function stampOf(cell: string): Stamp | undefined {
  if (cell.length > 50) return undefined;
  const text = cell.normalize('NFKC').replace(/^="(.*)"$|^'(.*)$/, '$1$2');
  const clock = clockAtEnd.exec(text);
  const dateText = clock ? text.slice(0, clock.index) : text;
  const date = dateOf(dateText);
  if (!clock) return date && { date, seconds: 0, isShort: false, hasThreeFields: false };
  if (dateText !== '' && !date) return undefined;

  const [, days, first, second, third, fraction, half, sign, zoneHours, zoneMinutes] = clock;
  // Without a date, 10:00-11 is a span of time and has no zone.
  if (sign && !date) return undefined;
  const part = fraction ? Number(fraction.replace(',', '.')) : 0;
  // Only seconds have a fraction.
  if (fraction && !third)
    return { date, seconds: 60 * +first + +second + part, isShort: false, hasThreeFields: false };
  const hours = half ? (+first % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : +first;
  const zone = sign ? Number(`${sign}1`) * (3600 * +zoneHours + 60 * Number(zoneMinutes ?? 0)) : 0;
  return {
    date,
    seconds: DAY * Number(days ?? 0) + 3600 * hours + 60 * +second + Number(third ?? 0) + part - zone,
    isShort: !third && !date && !half && !days,
    hasThreeFields: third !== undefined,
  };
}

export function isStamp(cell: string): boolean {
  return stampOf(cell) !== undefined;
}

/** Seconds from 1970 to the start of the day. NaN for a day that no calendar has. */
export function startOfDay({ year, pair, order }: NonNullable<Stamp['date']>, usual: DateOrder): number {
  const [month, day] = (order ?? usual) === 'mdy' ? pair : [pair[1], pair[0]];
  const date = new Date(Date.UTC(year, month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() / 1000 : NaN;
}

/**
 * Adds a day wherever a series of times of day runs past midnight, and returns the first row that does. A series that
 * merely starts again, as replicates do, is left alone.
 */
export function passMidnight(seconds: Float64Array, seriesOfRow?: ArrayLike<number>): number | undefined {
  if (seconds.some((time) => time >= DAY)) return undefined;
  const states = new Map<number, { first: number; last: number; step: number; days: number }>();
  let firstRow: number | undefined;
  seconds.forEach((time, row) => {
    if (Number.isNaN(time)) return;
    const series = seriesOfRow?.[row] ?? 0;
    if (!states.has(series)) states.set(series, { first: time, last: time, step: NaN, days: 0 });
    const state = states.get(series)!;
    const across = time + DAY - state.last;
    const passes =
      across < DAY / 2 && (across === state.step || (state.first >= 3600 && time !== state.first));
    if (passes) [state.days, firstRow] = [state.days + 1, firstRow ?? row];
    [state.step, state.last] = [passes ? across : time - state.last, time];
    seconds[row] += DAY * state.days;
  });
  return firstRow;
}

export function formatTime(kind: Times['kind'], seconds: number): string {
  if (kind === 'date')
    return new Date(Math.round(1000 * seconds))
      .toISOString()
      .replace(/(T00:00:00)?(\.000)?Z$/, '')
      .replace('T', ' ');
  const thousandths = Math.round(1000 * seconds);
  const rest = new Date(thousandths % 3_600_000)
    .toISOString()
    .slice(14, 23)
    .replace(/\.?0+$(?<=\.\d*)/, '');
  return `${Math.floor(thousandths / 3_600_000)}:${rest}`;
}
