/** The principal branch of Lambert's W, the w >= -1 for which w exp(w) = x. */
import { polynomial } from '../elementary/format.js';
import { real } from '../formula/tags.js';
import type { Real } from '../trace/value.js';
import { withSlopes } from './taylor.js';

/** (1 + w) / p, in p = sqrt(2 (e x + 1)). */
const atBranchPoint = [
  1,
  -1 / 3,
  11 / 72,
  -43 / 540,
  769 / 17_280,
  -221 / 8505,
  680_863 / 43_545_600,
  -1963 / 204_120,
  226_287_557 / 37_623_398_400,
];

/** Fritsch, Shafer and Crowley's step (1973), which has the fourth order. */
function improve(w: Real, x: Real): Real {
  const z = real`log(${x} / ${w}) - ${w}`;
  const q = real`2 * (1 + ${w}) * (1 + ${w} + ${2 / 3} * ${z})`;
  return real`${w} + ${w} * (${z} * (${q} - ${z}) / ((1 + ${w}) * (${q} - 2 * ${z})))`;
}

export const lambertw: (x: Real) => Real = withSlopes((x) => {
  const p = real`sqrt(${2 * Math.E} * (${x} + ${Math.exp(-1)}))`;
  const logarithm = real`log1p(${x})`;
  // Winitzki's approximations (2003), which are within 2%.
  const negative = real`${Math.E} * ${x} / (1 + ${p} / (1 + ${1 / (Math.E - 1) - Math.SQRT1_2} * ${p}))`;
  const positive = real`${logarithm} * (1 - log1p(${logarithm}) / (2 + ${logarithm}))`;
  const refined = improve(improve(real`${x} < 0 ? ${negative} : ${positive}`, x), x);
  const rise = real`${p} < 0.04 ? ${p} * ${polynomial(atBranchPoint, p)} : 1 + ${refined}`;
  const w = real`abs(${x}) < 1e-17 || (${x} > 0 && !isFinite(${x})) ? ${x} : ${p} < 0.04 ? ${rise} - 1 : ${refined}`;
  const slope = real`abs(${x}) < 1e-17 ? 1 : ${w} / ${rise} / ${x}`;
  return [w, slope, real`-${slope}^2 * (abs(${x}) < 1e-17 ? 2 : 1 + 1 / ${rise})`];
});
