/**
 * Arithmetic on pairs of f32, after Dekker (1971). A sum is accurate to about 2^-47 of its larger term, and
 * the other operations to about 2^-45 of their result. Below 2^-102 the low part underflows, and digits go.
 */
import { holds, real } from '../formula/tags.js';
import { pin } from '../trace/pin.js';
import { type Bool, type Real, Value } from '../trace/value.js';

/** `high` is the number rounded to f32, and `low` is the rest. Beside an infinity or NaN, `low` is 0. */
export interface Pair {
  readonly high: Real;
  readonly low: Real;
}

export function single(high: Real): Pair {
  return { high, low: 0 };
}

export function lowPartOf(number: number): number {
  const high = Math.fround(number);
  return Number.isFinite(high) ? Math.fround(number - high) : 0;
}

export function negate({ high, low }: Pair): Pair {
  return { high: real`-${high}`, low: real`-${low}` };
}

export function choose(test: Bool, a: Pair, b: Pair): Pair {
  return { high: real`${test} ? ${a.high} : ${b.high}`, low: real`${test} ? ${a.low} : ${b.low}` };
}

export function magnitude({ high, low }: Pair): Pair {
  return { high: real`abs(${high})`, low: low === 0 ? 0 : real`${high} < 0 ? -${low} : ${low}` };
}

export function isLess(a: Pair, b: Pair): Bool {
  return holds`${a.high} < ${b.high} || (${a.high} == ${b.high} && ${a.low} < ${b.low})`;
}

export function isLessOrEqual(a: Pair, b: Pair): Bool {
  return holds`${a.high} < ${b.high} || (${a.high} == ${b.high} && ${a.low} <= ${b.low})`;
}

export function isEqual(a: Pair, b: Pair): Bool {
  return holds`${a.high} == ${b.high} && ${a.low} == ${b.low}`;
}

export function exponentOf({ high, low }: Pair): Pair {
  const exponent = real`exponent(${high})`;
  const inward = holds`${high} < 0 ? ${low} > 0 : ${low} < 0`;
  return single(real`${exponent} - (${inward} && abs(${high}) == powerOfTwo(${exponent}) ? 1 : 0)`);
}

function isPowerOfTwo({ high, low }: Pair): boolean {
  if (high instanceof Value) return high.op === 'powerOfTwo';
  return low === 0 && Number.isFinite(high) && Math.abs(high) === 2 ** Math.round(Math.log2(Math.abs(high)));
}

function isInfiniteOrNaN({ high }: Pair): boolean {
  return typeof high === 'number' && !Number.isFinite(high);
}

/**
 * The operations from here on recover a rounding error, which a compiler that reassociates would simplify to zero.
 * So every rounding that matters is pinned.
 */
export function add(a: Pair, b: Pair): Pair {
  if (isInfiniteOrNaN(a) || isInfiniteOrNaN(b)) return single(real`${a.high} + ${b.high}`);
  const sum = pin(real`${a.high} + ${b.high}`);
  const ofB = pin(real`${sum} - ${a.high}`);
  const ofA = pin(real`${sum} - ${ofB}`);
  const error = real`${pin(real`${a.high} - ${ofA}`)} + ${pin(real`${b.high} - ${ofB}`)}`;
  return normalize(sum, real`${error} + (${a.low} + ${b.low})`);
}

export function multiply(a: Pair, b: Pair): Pair {
  if (isInfiniteOrNaN(a) || isInfiniteOrNaN(b)) return single(real`${a.high} * ${b.high}`);
  if (isPowerOfTwo(b)) return scale(a, b.high);
  if (isPowerOfTwo(a)) return scale(b, a.high);
  const { high, low } = product(a.high, b.high);
  return normalize(high, real`${low} + (${a.high} * ${b.low} + ${a.low} * ${b.high})`);
}

/** One correction by the exact remainder, so the first quotient need not be correctly rounded. */
export function divide(a: Pair, b: Pair): Pair {
  const rough = real`${a.high} / ${b.high}`;
  if (isInfiniteOrNaN(a) || isInfiniteOrNaN(b) || a.high === 0 || b.high === 0) return single(rough);
  const quotient = pin(rough);
  const rest = remainder(a, quotient, b.high);
  return normalize(quotient, real`(${rest} - ${quotient} * ${b.low}) / ${b.high}`);
}

export function squareRoot(a: Pair): Pair {
  const root = pin(real`sqrt(${a.high})`);
  return normalize(root, real`${remainder(a, root, root)} / max(2 * ${root}, ${2 ** -100})`);
}

export function floor({ high, low }: Pair): Pair {
  const whole = real`floor(${high})`;
  return low === 0 ? single(whole) : normalize(whole, real`${whole} == ${high} ? floor(${low}) : 0`);
}

export function round({ high, low }: Pair): Pair {
  const nearest = real`round(${high})`;
  if (low === 0) return single(nearest);
  const falseTie = holds`abs(${nearest} - ${high}) == 0.5 && ${low} != 0`;
  const whole = real`${falseTie} ? ${high} + (${low} < 0 ? -0.5 : 0.5) : ${nearest}`;
  return normalize(whole, real`${nearest} == ${high} ? round(${low}) : 0`);
}

/** The pair of rough + correction. A correction means nothing past an overflow, so then `rough` stands alone. */
function normalize(rough: Real, loose: Real): Pair {
  const correction = pin(loose);
  const high = pin(real`${rough} + ${correction}`);
  const low = real`${correction} - ${pin(real`${high} - ${rough}`)}`;
  return choose(holds`isFinite(${high})`, { high, low }, single(rough));
}

/** Two halves of 12 bits. Veltkamp's split scales up by 4097, which overflows near `huge`; this one scales down. */
function halves(x: Real): [Real, Real] {
  if (typeof x === 'number') {
    const head = (Math.fround(x + x / 4096) - x) * 4096;
    return Number.isFinite(head) ? [head, x - head] : [x, 0];
  }
  const spread = pin(real`${x} + ${x} * ${2 ** -12}`);
  const head = real`${pin(real`${spread} - ${x}`)} * ${2 ** 12}`;
  return [head, pin(real`${x} - ${head}`)];
}

/** a × b exactly. Every partial product is exact, so fusing one into its sum changes nothing. */
function product(a: Real, b: Real): Pair {
  const [[aHead, aTail], [bHead, bTail]] = [halves(a), halves(b)];
  const high = pin(real`${a} * ${b}`);
  let error = pin(real`${aHead} * ${bHead} - ${high}`);
  error = pin(real`${error} + ${aHead} * ${bTail}`);
  error = pin(real`${error} + ${aTail} * ${bHead}`);
  return { high, low: real`${error} + ${aTail} * ${bTail}` };
}

/** a - x × y, where the two nearly cancel. */
function remainder(a: Pair, x: Real, y: Real): Real {
  const { high, low } = product(x, y);
  return real`${pin(real`${a.high} - ${high}`)} - ${low} + ${a.low}`;
}

function scale(a: Pair, power: Real): Pair {
  const [high, low] = [real`${a.high} * ${power}`, real`${a.low} * ${power}`];
  const shrinks = typeof power === 'number' && Math.abs(power) <= 1;
  return { high, low: shrinks ? low : real`isFinite(${high}) ? ${low} : 0` };
}
