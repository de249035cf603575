/** exp, and the functions that are made of it. */
import { real } from '../formula/tags.js';
import type { Real } from '../trace/value.js';
import { confine, type Format, keepNaN, odd, polynomial, subtractMultiple } from './format.js';

/** Past this, e^-x is lost beside 1 in every precision. */
const saturation = 40;

/** exp x = 2^k (1 + fraction). */
interface Reduced {
  readonly k: Real;
  readonly fraction: Real;
}

/** Arguments below the first give 0, and those above the second overflow even when halved. */
function reach({ bits, largestExponent }: Format): [number, number] {
  return [-Math.ceil((largestExponent + bits + 1) * Math.LN2), Math.ceil((largestExponent + 3) * Math.LN2)];
}

function fractionOf(format: Format, r: Real): Real {
  return format.pin(real`${r} + ${r}^2 * ${format.pin(polynomial(format.exp, r))}`);
}

function powerNear(format: Format, x: Real): Real {
  return real`round(${confine(x, ...reach(format))} * ${Math.LOG2E})`;
}

function reduce(format: Format, x: Real): Reduced {
  const [low, high] = reach(format);
  const k = powerNear(format, x);
  const inside = format.ieee ? real`clamp(${x}, ${low}, ${high})` : confine(x, low, high);
  return { k, fraction: fractionOf(format, subtractMultiple(format, inside, k, format.ln2)) };
}

/** y × 2^k in two steps, which reach the subnormal numbers and infinity with a single rounding. */
function scale(y: Real, k: Real): Real {
  const half = real`floor(${k} / 2)`;
  return real`${y} * powerOfTwo(${half}) * powerOfTwo(${k} - ${half})`;
}

/** (1 + fraction) × 2^k, or infinity where that overflows. */
function assemble(format: Format, { k, fraction }: Reduced): Real {
  const mantissa = real`1 + ${fraction}`;
  const y = scale(mantissa, k);
  if (format.ieee) return y;
  return real`(${mantissa} < 1 ? ${k} - 1 : ${k}) > ${format.largestExponent} ? ${Infinity} : ${y}`;
}

export function exp(format: Format, x: Real): Real {
  return keepNaN(format, x, assemble(format, reduce(format, x)));
}

/** exp(head + tail), for finite parts whose sum has more digits than one number holds. */
export function expOfSum(format: Format, head: Real, tail: Real): Real {
  const k = powerNear(format, real`${head} + ${tail}`);
  const [high, low] = [head, tail].map((part, place) =>
    subtractMultiple(format, part, k, [format.ln2[place]]),
  );
  const r = real`clamp(${high} + ${low}, -0.5, 0.5)`;
  return assemble(format, { k, fraction: fractionOf(format, r) });
}

/** expm1 for x up to `saturation`. */
function smallExpm1(format: Format, x: Real): Real {
  const { k, fraction } = reduce(format, x);
  const power = real`powerOfTwo(clamp(${k}, -100, 100))`;
  return format.pin(real`${power} * ${fraction} + ${format.pin(real`${power} - 1`)}`);
}

export function expm1(format: Format, x: Real): Real {
  return real`${x} == 0 || isNaN(${x}) ? ${x} : ${x} > ${saturation} ? ${exp(format, x)} : ${smallExpm1(format, x)}`;
}

/** exp(x) / 2, which is finite a little further than exp(x). */
function halfExp(format: Format, x: Real): Real {
  const { k, fraction } = reduce(format, x);
  return assemble(format, { k: real`${k} - 1`, fraction });
}

export function sinh(format: Format, x: Real): Real {
  const size = real`abs(${x})`;
  const e = smallExpm1(format, size);
  return odd(x, real`${size} > ${saturation} ? ${halfExp(format, size)} : (${e} + ${e} / (${e} + 1)) / 2`);
}

export function cosh(format: Format, x: Real): Real {
  const size = real`abs(${x})`;
  const half = halfExp(format, size);
  return keepNaN(format, x, real`${size} > ${saturation} ? ${half} : ${half} + 0.25 / ${half}`);
}

export function tanh(format: Format, x: Real): Real {
  const twice = real`2 * abs(${x})`;
  const e = smallExpm1(format, twice);
  return odd(x, real`${twice} > ${saturation} ? 1 : ${e} / (${e} + 2)`);
}
