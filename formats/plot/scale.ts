export interface Axis {
  label: string;
  log?: boolean;
  /** Gives 0 a place of its own, at the start of a logarithmic axis. */
  zero?: boolean;
  /** Values that the axis must reach, besides the data. */
  include?: number[];
  /** Puts ticks on whole numbers only. */
  whole?: boolean;
}

export interface Scale {
  /** Pixels for a value; not finite for one that the axis cannot show. */
  place(value: number): number;
  ticks: { pixel: number; text: string }[];
}

/** An axis with less room than this for each step gets only two. */
const TICK_PIXELS = 16;
const MOST_STEPS = 6;
const ZERO_SHARE = 0.12;
/** Larger values are left out: the ticks around them could overflow. */
const LARGEST = 1e150;

/** An axis from pixel `start` to pixel `end` that covers the values and ends on round numbers. */
export function fitScale(axis: Axis, lists: ArrayLike<number>[], start: number, end: number): Scale {
  const warp = (value: number): number => {
    if (!(Math.abs(value) < LARGEST)) return NaN;
    return axis.log ? Math.log10(value) : value;
  };
  if (axis.log && axis.zero) {
    const rest = fitScale({ ...axis, zero: false }, lists, start + ZERO_SHARE * (end - start), end);
    return {
      ticks: [{ pixel: start, text: '0' }, ...rest.ticks],
      place: (value) => (value === 0 ? start : rest.place(value)),
    };
  }
  let [low, high] = extremes([...lists, axis.include ?? []], warp);
  const size = Math.max(Math.abs(low), Math.abs(high));
  const margin = axis.log ? 0.5 : 0.05 * size || 1;
  if (high - low <= 1e-9 * size) [low, high] = [low - margin, high + margin];
  const steps = Math.abs(end - start) < MOST_STEPS * TICK_PIXELS ? 2 : MOST_STEPS;
  const step = Math.max(roundStep((high - low) / steps), axis.log || axis.whole ? 1 : 0);
  const first = Math.floor(low / step + 1e-9);
  const last = Math.max(first + 1, Math.ceil(high / step - 1e-9));
  const pixels = (at: number): number => start + ((end - start) * (at / step - first)) / (last - first);
  const ticks = Array.from({ length: last - first + 1 }, (_, k) => {
    const at = (first + k) * step;
    return { pixel: pixels(at), text: axis.log ? powerText(at) : tickText(at) };
  });
  return { ticks, place: (value) => pixels(warp(value)) };
}

function extremes(lists: ArrayLike<number>[], warp: (value: number) => number): [number, number] {
  let low = Infinity;
  let high = -Infinity;
  for (const list of lists) {
    for (let k = 0; k < list.length; k++) {
      const value = warp(list[k]);
      if (!Number.isFinite(value)) continue;
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
  }
  return low <= high ? [low, high] : [0, 1];
}

/** The next of 1, 2 or 5 times a power of ten. */
function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(least, 1e-300)));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

function tickText(value: number): string {
  const rounded = Number(value.toPrecision(12)) + 0;
  const size = Math.abs(rounded);
  if (size !== 0 && (size < 1e-4 || size >= 1e8)) return rounded.toExponential().replace('+', '');
  return rounded.toLocaleString('en-US', { maximumFractionDigits: 12 });
}

function powerText(exponent: number): string {
  return Math.abs(exponent) <= 2 ? tickText(10 ** exponent) : `1e${exponent}`;
}
