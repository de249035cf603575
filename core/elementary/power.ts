/** pow and cbrt. */
import { holds, real } from '../formula/tags.js';
import type { Real } from '../trace/value.js';
import { exp, expOfSum } from './exponential.js';
import { confine, type Format, isNegative, odd, sumInOrder } from './format.js';
import { decompose, log, seriesOf } from './logarithm.js';

/** Literal exponents such as 1.5 and -0.5, up to this size, become a square root and products. */
const largestRootedPower = 3.5;

/** The leading bits of x: so few that the product of two heads is exact. */
function headOf({ bits, ieee, pin }: Format, x: Real): Real {
  const kept = Math.floor(bits / 2) - 1;
  if (ieee) {
    const spread = real`${x} * ${2 ** (bits - kept) + 1}`;
    return real`${spread} - (${spread} - ${x})`;
  }
  // Veltkamp's split, above, needs correct rounding and a compiler that does not reassociate.
  const unit = real`exponent(${confine(real`abs(${x})`, 2 ** -100, 2 ** 100)}) - ${kept - 1}`;
  return pin(real`round(${pin(x)} * powerOfTwo(-${unit})) * powerOfTwo(${unit})`);
}

/** log x as head + tail. pow multiplies the error of the logarithm by up to 700, so it needs the extra digits. */
function longLog(format: Format, x: Real): [Real, Real] {
  const { pin } = format;
  const { k, f } = decompose(format, x);
  const inverse = real`1 / (2 + ${f})`;
  const rough = real`${f} * ${inverse}`;
  const [sHead, fHead] = [headOf(format, rough), headOf(format, f)];
  const taken = [2, fHead, pin(real`${f} - ${fHead}`)].map((part) => real`-(${sHead} * ${part})`);
  const sTail = real`${sumInOrder(format, f, ...taken)} * ${inverse}`;
  const s = real`${sHead} + ${sTail}`;
  const whole = real`${k} * ${format.ln2[0]}`;
  const small = pin(real`2 * ${sTail} + ${k} * ${format.ln2[1]} + ${pin(s)} * ${seriesOf(format, pin(s))}`);
  const head = headOf(format, real`${whole} + 2 * ${sHead} + ${small}`);
  return [head, sumInOrder(format, whole, real`-${head}`, real`2 * ${sHead}`, small)];
}

/** For a positive, finite base. */
function positivePower(format: Format, base: Real, b: Real): Real {
  if (typeof b === 'number' && Math.abs(b) % 1 === 0.5 && Math.abs(b) <= largestRootedPower) {
    const whole = Math.floor(Math.abs(b));
    return b > 0 ? real`${base}^${whole} * sqrt(${base})` : real`(1 / ${base})^${whole} / sqrt(${base})`;
  }
  // At this size, every base but 1 already gives 0 or infinity.
  const largest = 2 ** (format.bits + 12);
  const exponent = confine(b, -largest, largest);
  const exponentHead = headOf(format, exponent);
  const [head, tail] = longLog(format, base);
  const rest = format.pin(real`(${exponent} - ${exponentHead}) * ${head} + ${exponent} * ${tail}`);
  return expOfSum(format, real`${exponentHead} * ${head}`, rest);
}

/** JavaScript's `**`, special cases included. */
export function pow(format: Format, a: Real, b: Real): Real {
  const base = real`abs(${a})`;
  const limit = real`${a} == 0 ? (${b} < 0 ? ${Infinity} : 0) : ${b} < 0 ? 0 : ${Infinity}`;
  const magnitude = real`${a} != 0 && isFinite(${a}) ? ${positivePower(format, base, b)} : ${limit}`;
  const whole = holds`!isFinite(${b}) || floor(${b}) == ${b}`;
  const flips = holds`isFinite(${b}) && ${b} - 2 * floor(${b} / 2) == 1 && ${isNegative(a)}`;
  const complex = holds`${a} < 0 && isFinite(${a}) && !${whole}`;
  const undecided = holds`isNaN(${a}) || isNaN(${b}) || (${base} == 1 && !isFinite(${b}))`;
  const isZeroth = format.ieee ? holds`${b} == 0` : holds`${b} == 0 && !isNaN(${b})`;
  return real`${isZeroth} ? 1 : ${complex} || ${undecided} ? ${NaN} : ${flips} ? -${magnitude} : ${magnitude}`;
}

export function cbrt(format: Format, x: Real): Real {
  const size = real`abs(${x})`;
  const rough = exp(format, real`${log(format, size)} * ${1 / 3}`);
  // A Newton step removes the error that exp made of the logarithm's rounding.
  const root = real`${rough} - ${format.pin(real`${rough} - ${size} / ${rough}^2`)} * ${1 / 3}`;
  return odd(x, real`isFinite(${x}) ? ${root} : ${size}`);
}
