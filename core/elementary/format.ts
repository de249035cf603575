/** What the expansions know of a precision, and the small tools that they share. */
import { real } from '../formula/tags.js';
import type { Precision } from '../ir/precision.js';
import { apply } from '../trace/apply.js';
import type { Bool, Real } from '../trace/value.js';
import { type Coefficients, coefficients } from './coefficients.js';

export interface Format extends Coefficients {
  readonly bits: number;
  readonly largestExponent: number;
  /** Whether every device that has this precision follows IEEE 754, so that infinities and NaN need no `select`. */
  readonly ieee: boolean;
  /** Marks a value that must be rounded as it stands, where the compiler may reassociate. */
  readonly pin: (x: Real) => Real;
}

const same = (x: Real): Real => x;

export const formats: Readonly<Record<Precision, Format>> = {
  f64: { ...coefficients.f64, bits: 53, largestExponent: 1023, ieee: true, pin: same },
  f32: { ...coefficients.f32, bits: 24, largestExponent: 127, ieee: false, pin: same },
  f32x2: { ...coefficients.f32x2, bits: 45, largestExponent: 127, ieee: false, pin: same },
};

/** Horner's rule in x², over pairs of terms. That halves its latency, and needs fewer registers than Estrin's scheme. */
export function polynomial(terms: readonly Real[], x: Real): Real {
  const pairs: Real[] = [];
  for (let index = 0; index < terms.length; index += 2)
    pairs.push(real`${terms[index]} + ${terms[index + 1] ?? 0} * ${x}`);
  return pairs.reduceRight((sum, pair) => real`${pair} + ${sum} * ${x}^2`);
}

/** x - k × constant, after Cody and Waite. */
export function subtractMultiple({ pin }: Format, x: Real, k: Real, pieces: readonly number[]): Real {
  return pieces.reduce<Real>((rest, piece) => pin(real`${rest} - ${k} * ${piece}`), x);
}

/** The sum from left to right. */
export function sumInOrder({ pin }: Format, ...terms: Real[]): Real {
  return terms.reduce((sum, term) => pin(real`${sum} + ${term}`));
}

/** `y`, or NaN for a NaN `x`. Outside IEEE 754, a comparison with NaN may come out either way. */
export function keepNaN(format: Format, x: Real, y: Real): Real {
  return format.ieee ? y : real`isNaN(${x}) ? ${x} : ${y}`;
}

/** Unlike `clamp`, it turns NaN into `low`, so that the result is safe for `exponent` and `powerOfTwo`. */
export function confine(x: Real, low: number, high: number): Real {
  return real`min(max(${low}, ${x}), ${high})`;
}

/** True for -0 too. */
export function isNegative(x: Real): Bool {
  return apply('less', real`${x} == 0 ? 1 / ${x} : ${x}`, 0);
}

/** An odd function from its value at |x|. Zeros and NaN pass through. */
export function odd(x: Real, magnitude: Real): Real {
  return real`${x} == 0 || isNaN(${x}) ? ${x} : ${x} < 0 ? -${magnitude} : ${magnitude}`;
}
