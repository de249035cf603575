/** sin, cos, tan and their inverses. */
import { holds, real } from '../formula/tags.js';
import type { Bool, Real } from '../trace/value.js';
import { confine, type Format, isNegative, odd, polynomial, subtractMultiple } from './format.js';

/**
 * Both at once: what a kernel does not use is dead code, and what it uses twice is shared. Past the range of
 * the exact reduction they are those of an argument about one ULP away, and always between -1 and 1.
 */
function sineAndCosine(format: Format, x: Real): [Real, Real] {
  const angle = format.ieee ? x : confine(x, -(2 ** format.bits), 2 ** format.bits);
  // Unlike `round`, this never gives -0, which would cost sin(-0) its sign.
  const k = real`floor(${angle} * ${2 / Math.PI} + 0.5)`;
  const r = real`clamp(${subtractMultiple(format, angle, k, format.halfPi)}, -0.8, 0.8)`;
  const z = real`${r}^2`;
  const sine = real`${r} * (1 + ${z} * ${polynomial(format.sin, z)})`;
  const cosine = real`1 + ${z} * ${polynomial(format.cos, z)}`;
  // A rotation by whole quarter turns, from -2 to 2, whose cosine and sine are exactly 0 or ±1.
  const turns = real`4 * round(${k} / 4) - ${k}`;
  const along = real`1 - abs(${turns})`;
  const across = real`${turns} * (2 - abs(${turns}))`;
  return [real`${sine} * ${along} - ${cosine} * ${across}`, real`${cosine} * ${along} + ${sine} * ${across}`];
}

function ofFinite(format: Format, x: Real, y: Real): Real {
  return format.ieee ? y : real`isFinite(${x}) ? ${y} : ${NaN}`;
}

export function sin(format: Format, x: Real): Real {
  return ofFinite(format, x, sineAndCosine(format, x)[0]);
}

export function cos(format: Format, x: Real): Real {
  return ofFinite(format, x, sineAndCosine(format, x)[1]);
}

export function tan(format: Format, x: Real): Real {
  const [sine, cosine] = sineAndCosine(format, x);
  return ofFinite(format, x, real`${sine} / ${cosine}`);
}

/** The angle, from 0 to π, of the point (±run, rise). Both are finite and not negative, and one is positive. */
function angleOf(format: Format, rise: Real, run: Real, leftward: Bool): Real {
  const [low, high] = [real`min(${rise}, ${run})`, real`max(${rise}, ${run})`];
  // Near the diagonal, the angle is measured from it. The factor keeps the sum finite.
  const diagonal = holds`${high} - ${low} < ${low}`;
  const factor = real`${high} > 1 ? 0.25 : 1`;
  const [a, b] = [real`${low} * ${factor}`, real`${high} * ${factor}`];
  const t = real`(${diagonal} ? ${a} - ${b} : ${low}) / (${diagonal} ? ${a} + ${b} : ${high})`;
  let offset = real`${t} + ${t} * ${t}^2 * ${polynomial(format.atan, real`${t}^2`)}`;
  let eighths = real`${diagonal} ? 1 : 0`;
  for (const [mirrored, twiceAxis] of [
    [holds`${rise} > ${run}`, 2],
    [leftward, 4],
  ] as const) {
    eighths = real`${mirrored} ? ${twiceAxis} - ${eighths} : ${eighths}`;
    offset = real`${mirrored} ? -${offset} : ${offset}`;
  }
  const [head, tail] = format.quarterPi;
  return real`${eighths} * ${head} + ${format.pin(real`${offset} + ${eighths} * ${tail}`)}`;
}

export function atan(format: Format, x: Real): Real {
  return odd(x, angleOf(format, real`min(abs(${x}), ${2 ** 100})`, 1, false));
}

export function atan2(format: Format, y: Real, x: Real): Real {
  const finite = holds`isFinite(${x}) && isFinite(${y})`;
  const [rise, run] = [y, x].map((side) => real`${finite} ? abs(${side}) : isFinite(${side}) ? 0 : 1`);
  const angle = angleOf(format, rise, real`${y} == 0 ? 1 : ${run}`, isNegative(x));
  return real`isNaN(${x}) || isNaN(${y}) ? ${NaN} : ${isNegative(y)} ? -${angle} : ${angle}`;
}

/** √(1 - x²), without the cancellation near |x| = 1. */
function otherSide(x: Real): Real {
  return real`sqrt((1 - ${x}) * (1 + ${x}))`;
}

export function asin(format: Format, x: Real): Real {
  return odd(x, real`abs(${x}) > 1 ? ${NaN} : ${angleOf(format, real`abs(${x})`, otherSide(x), false)}`);
}

export function acos(format: Format, x: Real): Real {
  const angle = angleOf(format, otherSide(x), real`abs(${x})`, holds`${x} < 0`);
  return real`abs(${x}) > 1 || isNaN(${x}) ? ${NaN} : ${angle}`;
}
