/** A sheet stores dates, times and percentages as plain numbers, and only a cell's style tells which. */
import { DAY, formatTime } from '../table/times.js';
import type { Archive } from './archive.js';

export type Style = 'number' | 'percent' | 'date' | 'clock';

/** The formats that need no code in the file, by the ranges of their numbers. */
const builtIn: readonly (readonly [first: number, last: number, Style])[] = [
  [9, 10, 'percent'],
  [14, 17, 'date'],
  [18, 21, 'clock'],
  [22, 22, 'date'],
  [27, 31, 'date'],
  [32, 35, 'clock'],
  [36, 36, 'date'],
  [45, 47, 'clock'],
  [50, 58, 'date'],
];

function styleOfCode(code: string): Style {
  const bare = code.slice(0, 255).replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general/gi, '');
  if (/[yd]|mmm/i.test(bare)) return 'date';
  if (/[hs]|\[m/i.test(bare)) return 'clock';
  return bare.includes('%') ? 'percent' : 'number';
}

export function readStyles(archive: Archive, path: string): Style[] {
  const custom = new Map<number, Style>();
  const styles: Style[] = [];
  let list = '';
  archive.visit(path, {
    open(name, { numFmtId, formatCode = '' }) {
      const id = Number(numFmtId);
      if (/^(numFmts|\w+Xfs|dxfs)$/.test(name)) list = name;
      if (name === 'numFmt' && list === 'numFmts') custom.set(id, styleOfCode(formatCode));
      if (name === 'xf' && list === 'cellXfs')
        styles.push(
          custom.get(id) ?? builtIn.find(([first, last]) => id >= first && id <= last)?.[2] ?? 'number',
        );
    },
  });
  return styles;
}

/** Past the year 9999. */
const lastDay = 2958466;

/** A number as the text that a table's reader takes. `epoch` is the sheet's number for 1 January 1970. */
export function formatStored(value: number, style: Style, epoch: number): string {
  if (style === 'percent') return `${Number((100 * value).toPrecision(15))}%`;
  if (style === 'number' || !(value >= 0 && value < lastDay)) return String(value);
  // A time of day may be shown for a cell that holds its date too, and no experiment lasts for decades.
  const isDate = value >= 10_000 || (style === 'date' && value >= 61);
  return isDate ? formatTime('date', DAY * (value - epoch)) : formatTime('clock', DAY * value);
}
