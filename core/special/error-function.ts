/** erf and its complements. */
import { polynomial } from '../elementary/format.js';
import { real } from '../formula/tags.js';
import type { Real } from '../trace/value.js';
import { erfcxAll, erfNear } from './coefficients.js';
import { withSlopes } from './taylor.js';

const slopeAtZero = 2 / Math.sqrt(Math.PI);

function derivativeOf(terms: readonly number[]): number[] {
  return terms.slice(1).map((term, k) => term * (k + 1));
}

/** erfcx at |x| and its slopes there. They come from the polynomial, since 2x erfcx(x) - 2/√π cancels. */
function scaledTail(x: Real): [Real, Real, Real] {
  const [u, v] = [real`1 / (abs(${x}) + 4)`, real`1 / (abs(${x}) + 0.5)`];
  const [t, pace] = [real`1 - 8 * ${u}`, real`8 * ${u}^2`];
  const first = derivativeOf(erfcxAll);
  const [p, p1, p2] = [erfcxAll, first, derivativeOf(first)].map((terms) => polynomial(terms, t));
  const value = real`${x} == 0 ? 1 : ${p} * ${v}`;
  const slope = real`(${p1} * ${pace} - ${value}) * ${v}`;
  return [value, slope, real`((${p2} * ${pace} - 2 * ${u} * ${p1}) * ${pace} - 2 * ${slope}) * ${v}`];
}

/** erfc at |x|, and the slope and curvature of erf at x. */
function tail(x: Real): [Real, Real, Real] {
  const bell = real`exp(-${x}^2)`;
  const slope = real`${slopeAtZero} * ${bell}`;
  return [real`${bell} * ${scaledTail(x)[0]}`, slope, real`-2 * times(${x}, ${slope})`];
}

export const erf: (x: Real) => Real = withSlopes((x) => {
  const [rest, slope, curvature] = tail(x);
  const near = real`${x} * ${polynomial(erfNear, real`8 * ${x}^2 - 1`)}`;
  return [real`abs(${x}) < 0.5 ? ${near} : ${x} < 0 ? ${rest} - 1 : 1 - ${rest}`, slope, curvature];
});

export const erfc: (x: Real) => Real = withSlopes((x) => {
  const [rest, slope, curvature] = tail(x);
  return [real`${x} < 0 ? 2 - ${rest} : ${rest}`, real`-${slope}`, real`-${curvature}`];
});

/** exp(x²) erfc(x), which stays in range where those two do not. */
export const erfcx: (x: Real) => Real = withSlopes((x) => {
  const [value, slope, curvature] = scaledTail(x);
  const twice = real`2 * exp(${x}^2)`;
  return [
    real`${x} < 0 ? ${twice} - ${value} : ${value}`,
    real`${x} < 0 ? 2 * ${x} * ${twice} + ${slope} : ${slope}`,
    real`${x} < 0 ? (2 + 4 * ${x}^2) * ${twice} - ${curvature} : ${curvature}`,
  ];
});
