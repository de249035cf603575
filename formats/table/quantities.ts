/** Numbers that carry their unit in the cell: 12%, 60 s, 1 h 5 min, 10 µM. */
import { readingsOf } from './numbers.js';

export interface Quantity {
  /** As it was written, so that the column's decimal mark still applies. */
  readonly number: string;
  readonly unit: string;
}

const durations: readonly (readonly [RegExp, number])[] = [
  [/^(s|secs?|seconds?)$/, 1],
  [/^(mins?|minutes?)$/, 60],
  [/^(h|hrs?|hours?)$/, 3600],
  [/^(d|days?)$/, 86400],
];
const prefixes = new Map(
  Object.entries({ f: -15, p: -12, n: -9, u: -6, μ: -6, m: -3, c: -2, k: 3, M: 6, G: 9 }),
);
const prefixed = /^([fpnuμmckMG]?)(s|M|g|[lL]|mol|m|V|A|W|VAr|Hz|Pa|U|Gy)(\/[a-zA-Zμ]{1,3})?$/;
const unprefixed =
  /^(%|‰|°[CF]?|K|ppm|ppb|rpm|RFU|RLU|OD|AU|a\.u\.|p\.?u\.?|cps|cpm|counts?|MVAR|Mvar|kvar)$/;

/** A unit as a multiple of its base. */
function measureOf(unit: string): { base: string; size: number } | undefined {
  const duration = durations.find(([spelling]) => spelling.test(unit));
  if (duration) return { base: 's', size: duration[1] };
  const [, prefix, base, per = ''] = prefixed.exec(unit) ?? [];
  if (base)
    return { base: base.replace('l', 'L') + per.toLowerCase(), size: 10 ** (prefixes.get(prefix) ?? 0) };
  return unprefixed.test(unit) ? { base: unit, size: 1 } : undefined;
}

export function isUnit(cell: string): boolean {
  return /^(\(.*\)|\[.*\]|[-–—])$/.test(cell) || measureOf(cell.normalize('NFKC')) !== undefined;
}

/** How many of `to` make one `from`. Undefined where they measure different things. */
export function conversion(from: string, to: string): number | undefined {
  const [given, wanted] = [measureOf(from), measureOf(to)];
  return given && given.base === wanted?.base ? given.size / wanted.size : undefined;
}

export function splitQuantity(cell: string): Quantity | undefined {
  if (cell.length > 40) return undefined;
  const plain = cell.normalize('NFKC');
  const [, hours, minutes, seconds] = /^(?:(\d+) ?h ?)?(?:(\d+) ?min ?)?(?:(\d+) ?s)?$/.exec(plain) ?? [];
  if (seconds && (hours || minutes))
    return {
      number: String(3600 * Number(hours ?? 0) + 60 * Number(minutes ?? 0) + Number(seconds)),
      unit: 's',
    };
  if (hours && minutes) return { number: String(60 * Number(hours) + Number(minutes)), unit: 'min' };
  const [, number, unit] = /^(.*\d) ?(\D+)$/.exec(plain) ?? [];
  return number && measureOf(unit) && Object.keys(readingsOf(number)).length > 0
    ? { number, unit }
    : undefined;
}
