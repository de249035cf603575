/** Reads a column of clock times or dates. One cell often settles how all the others are written. */
import type { Column } from './column.js';
import { type ClockForm, type DateOrder, type Stamp, stampOf, startOfDay, type Times } from './times.js';

export interface TimeOptions {
  /** For a date such as 01/02/2024. Default: what the column shows. */
  readonly dates?: DateOrder;
  /** For a time such as 1:30. Default: what the column shows, or else h:mm. */
  readonly clock?: ClockForm;
}

function orderOf(column: Column, stamps: readonly (Stamp | undefined)[]): DateOrder {
  const pairs = stamps.map((stamp) => (stamp?.date?.order ? undefined : stamp?.date?.pair));
  const telling = pairs.find((pair) => pair && Math.max(...pair) > 12);
  if (telling) return telling[0] > 12 ? 'dmy' : 'mdy';
  // Within one day, the order changes no interval.
  if (new Set(pairs.flatMap((pair) => pair?.join() ?? [])).size < 2) return 'mdy';
  throw column.error(
    pairs.findIndex(Boolean),
    'could have the day or the month first. Say which, with --dates dmy or --dates mdy',
  );
}

function formOf(column: Column, stamps: readonly (Stamp | undefined)[]): ClockForm {
  const short = stamps.findIndex((stamp) => stamp?.isShort && stamp.seconds > 0);
  if (short < 0) return 'h:mm';
  // Readers write 59:30, and then 1:00:00.
  const isMixed = stamps.some(
    (stamp) => stamp && !stamp.isShort && (stamp.hasThreeFields || stamp.seconds % 1 > 0),
  );
  const [form, other] = isMixed ? (['m:ss', 'h:mm'] as const) : (['h:mm', 'm:ss'] as const);
  column.note(short, `is read as ${form}. If it is ${other}, add --clock ${other}`);
  return form;
}

/** Undefined where the column's first value is no time. */
export function readTimes(column: Column, { dates, clock }: TimeOptions): Times | undefined {
  const first = stampOf(column.cells.find((cell) => !column.isGap(cell)) ?? '');
  if (!first) return undefined;
  const stamps = column.cells.map((cell, index) => {
    if (column.isGap(cell)) return undefined;
    const stamp = stampOf(cell);
    if (stamp && !stamp.date === !first.date) return stamp;
    throw column.error(index, `is not a ${first.date ? 'date' : 'clock time'}, as the cells before it are`);
  });
  const order = dates ?? orderOf(column, stamps);
  const shortDivisor = (clock ?? formOf(column, stamps)) === 'm:ss' ? 60 : 1;
  const seconds = Float64Array.from(stamps, (stamp, index) => {
    if (!stamp) return NaN;
    if (!stamp.date) return stamp.seconds / (stamp.isShort ? shortDivisor : 1);
    const day = startOfDay(stamp.date, order);
    if (!Number.isNaN(day)) return day + stamp.seconds;
    const how = stamp.date.order ? '' : ` with the ${order === 'dmy' ? 'day' : 'month'} first`;
    throw column.error(index, `is not a day of the calendar${how}`);
  });
  return { kind: first.date ? 'date' : 'clock', seconds };
}
