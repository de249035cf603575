/**
 * The elementary functions as branch-free polynomials in the IR's primitives, so that every backend computes
 * the same thing. docs/objectives.md has their accuracy.
 */
import { real } from '../formula/tags.js';
import type { Elementary } from '../ir/operations.js';
import type { Precision } from '../ir/precision.js';
import { pin } from '../trace/pin.js';
import type { Real } from '../trace/value.js';
import { cosh, exp, expm1, sinh, tanh } from './exponential.js';
import { type Format, formats } from './format.js';
import { acosh, asinh, atanh, log, log1p } from './logarithm.js';
import { cbrt, pow } from './power.js';
import { acos, asin, atan, atan2, cos, sin, tan } from './trigonometric.js';

/** `pinned` is for a shader. It matters only in f32, since each operation of f32x2 pins its own roundings. */
export type Expansion = (precision: Precision, a: Real, b: Real, pinned?: boolean) => Real;

function byPrecision(expand: (format: Format, a: Real, b: Real) => Real): Expansion {
  return (precision, a, b = 0, pinned = false) =>
    pinned && precision === 'f32'
      ? expand({ ...formats.f32, pin }, pin(a), pin(b))
      : expand(formats[precision], a, b);
}

export const expansions: Readonly<Record<Elementary, Expansion>> = {
  times: (_precision, a, b) => real`${a} == 0 || ${b} == 0 ? 0 : ${a} * ${b}`,
  detach: (_precision, a) => a,
  nudge: () => 0,
  exp: byPrecision(exp),
  expm1: byPrecision(expm1),
  log: byPrecision(log),
  log1p: byPrecision(log1p),
  pow: byPrecision(pow),
  cbrt: byPrecision(cbrt),
  sin: byPrecision(sin),
  cos: byPrecision(cos),
  tan: byPrecision(tan),
  asin: byPrecision(asin),
  acos: byPrecision(acos),
  atan: byPrecision(atan),
  atan2: byPrecision(atan2),
  sinh: byPrecision(sinh),
  cosh: byPrecision(cosh),
  tanh: byPrecision(tanh),
  asinh: byPrecision(asinh),
  acosh: byPrecision(acosh),
  atanh: byPrecision(atanh),
};
