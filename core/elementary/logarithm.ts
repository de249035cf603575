/** log, and the functions that are made of it. */
import { real } from '../formula/tags.js';
import type { Real } from '../trace/value.js';
import { confine, type Format, keepNaN, odd, polynomial } from './format.js';

/** x = 2^k (1 + f), with 1 + f between √½ and √2. */
export interface Decomposed {
  readonly k: Real;
  readonly f: Real;
}

/** For a positive, finite x. Any other gives harmless numbers. */
export function decompose({ largestExponent, bits, pin }: Format, x: Real): Decomposed {
  // Moving away from both ends makes subnormal numbers normal, and keeps 2^-exponent normal too.
  const shift = real`${x} < 1 ? ${bits} : -2`;
  const moved = real`${x} * (${x} < 1 ? ${2 ** bits} : 0.25)`;
  const safe = confine(moved, 2 ** (1 - largestExponent), 2 ** (largestExponent - 1));
  const power = real`exponent(${safe} * ${Math.SQRT2})`;
  return { k: real`${power} - ${shift}`, f: pin(real`${safe} * powerOfTwo(-${power}) - 1`) };
}

/** With s = f / (2 + f), log(1 + f) = 2s + s × this. */
export function seriesOf(format: Format, s: Real): Real {
  return real`${s}^2 * ${polynomial(format.log, real`${s}^2`)}`;
}

function combine(format: Format, { k, f }: Decomposed): Real {
  const { pin } = format;
  const [ln2Head, ln2Tail] = format.ln2;
  const s = real`${f} / (2 + ${f})`;
  // 2s = f - sf, which leaves the rounding of s in a small term.
  const rest = real`${pin(real`${f} + ${k} * ${ln2Tail}`)} - ${s} * (${f} - ${seriesOf(format, s)})`;
  return real`${k} * ${ln2Head} + ${pin(rest)}`;
}

/** `y` where log x is finite. */
function withinDomain(x: Real, y: Real): Real {
  return real`${x} > 0 && isFinite(${x}) ? ${y} : ${x} < 0 ? ${NaN} : ${x} == 0 ? ${-Infinity} : ${x}`;
}

export function log(format: Format, x: Real): Real {
  return keepNaN(format, x, withinDomain(x, combine(format, decompose(format, x))));
}

export function log1p(format: Format, x: Real): Real {
  const sum = real`1 + ${x}`;
  const { k, f } = decompose(format, sum);
  const y = withinDomain(sum, combine(format, { k, f: real`${k} == 0 ? ${x} : ${f}` }));
  return real`${x} == 0 || !isFinite(${x}) ? (${x} < 0 ? ${NaN} : ${x}) : ${y}`;
}

/** log(1 + near), or log 2x where x is so large that `near`, about 2x, may have overflowed on its way. */
function inverseHyperbolic(format: Format, x: Real, near: Real): Real {
  const large = 2 ** format.bits;
  const y = log1p(format, real`${x} > ${large} ? ${x} : ${near}`);
  return real`isFinite(${x}) ? ${y} + (${x} > ${large} ? ${Math.LN2} : 0) : ${x}`;
}

export function asinh(format: Format, x: Real): Real {
  const a = real`abs(${x})`;
  return odd(x, inverseHyperbolic(format, a, real`${a} + ${a}^2 / (1 + sqrt(1 + ${a}^2))`));
}

export function acosh(format: Format, x: Real): Real {
  const t = format.pin(real`${x} - 1`);
  return real`${x} < 1 ? ${NaN} : ${inverseHyperbolic(format, x, real`${t} + sqrt(2 * ${t} + ${t}^2)`)}`;
}

export function atanh(format: Format, x: Real): Real {
  const a = real`abs(${x})`;
  const y = log1p(format, real`2 * ${a} / (1 - ${a})`);
  return odd(x, real`${a} < 1 ? ${y} / 2 : ${a} == 1 ? ${Infinity} : ${NaN}`);
}
