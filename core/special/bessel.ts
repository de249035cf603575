/** Bessel's J and I of the orders 0 and 1, and sinc, which is the spherical one. */
import { polynomial } from '../elementary/format.js';
import { holds, real } from '../formula/tags.js';
import type { Real } from '../trace/value.js';
import { iFar, iNear, jFar, jNear } from './coefficients.js';
import { withSlopes } from './taylor.js';

/** The function of order 0, and that of order 1 over x. Both are even. */
type Pair = (x: Real) => [Real, Real];

const ordinary: Pair = (x) => {
  const z = real`abs(${x})`;
  const inverse = real`1 / ${z}`;
  const [[p0, q0], [p1, q1]] = jFar.map((parts) =>
    parts.map((terms) => polynomial(terms, real`72 * ${inverse}^2 - 1`)),
  );
  // √2 times the cosine and sine of z - π/4, without rounding that difference.
  const [cosine, sine] = [real`sin(${z}) + cos(${z})`, real`sin(${z}) - cos(${z})`];
  const envelope = real`sqrt(${inverse} * ${1 / Math.PI})`;
  const [near0, near1] = jNear.map((terms) => polynomial(terms, real`${z}^2 * ${1 / 18} - 1`));
  return [
    real`${z} == 0 ? 1 : ${z} < 6 ? ${near0} : times(${envelope}, ${p0} * ${cosine} - ${q0} * ${inverse} * ${sine})`,
    real`${z} < 6 ? ${near1} : times(${envelope} * ${inverse}, ${p1} * ${sine} + ${q1} * ${inverse} * ${cosine})`,
  ];
};

const modified: Pair = (x) => {
  const z = real`abs(${x})`;
  const inverse = real`1 / ${z}`;
  const [near0, near1] = iNear.map((terms) => polynomial(terms, real`${z}^2 / 4`));
  const [far0, far1] = iFar.map((terms) => polynomial(terms, real`16 * ${inverse} - 1`));
  // In two halves, so that nothing overflows before the result does.
  const half = real`exp(${z} / 2)`;
  const rest = real`${half} * sqrt(${inverse})`;
  return [
    real`${z} < 8 ? ${near0} : ${far0} * ${rest} * ${half}`,
    real`${z} < 8 ? ${near1} : ${far1} * ${rest} * ${inverse} * ${half}`,
  ];
};

/** `sign` is that of x² in the power series: -1 for J, and 1 for I. */
function besselFunctions(pair: Pair, sign: number): ((x: Real) => Real)[] {
  const zeroth = withSlopes((x) => {
    const [even, ratio] = pair(x);
    return [even, real`${sign} * times(${x}, ${ratio})`, real`${sign} * (${even} - ${ratio})`];
  });
  const first = withSlopes((x) => {
    const [even, ratio] = pair(x);
    const value = real`times(${x}, ${ratio})`;
    // The function of order 2, over x. Its recurrence cancels near 0.
    const series = polynomial([1 / 8, 1 / 96, 1 / 3072, 1 / 184_320, 1 / 17_694_720], real`${sign} * ${x}^2`);
    const next = real`abs(${x}) < 0.1 ? ${x} * ${series} : ${sign} * (${even} - 2 * ${ratio}) / ${x}`;
    return [value, real`${even} - ${ratio}`, real`${sign} * (${value} - ${next})`];
  });
  return [zeroth, first];
}

export const [j0, j1] = besselFunctions(ordinary, -1);
export const [i0, i1] = besselFunctions(modified, 1);

/** (sin u - u cos u) / u³, in u². */
const sincSlope = [1 / 3, -1 / 30, 1 / 840, -1 / 45_360, 1 / 3_991_680, -1 / 518_918_400, 1 / 93_405_312_000];

/** sin(πx) / (πx), as in NumPy. It is exactly 0 at whole numbers. */
export const sinc: (x: Real) => Real = withSlopes((x) => {
  const whole = real`round(${x})`;
  const isOdd = holds`${whole} != 2 * round(${whole} / 2)`;
  const [u, angle] = [real`${Math.PI} * ${x}`, real`${Math.PI} * (${x} - ${whole})`];
  const sign = real`${isOdd} ? -1 : 1`;
  const value = real`abs(${x}) < 1e-9 ? 1 : ${sign} * sin(${angle}) / ${u}`;
  const fall = real`abs(${u}) < 0.4 ? ${polynomial(sincSlope, real`${u}^2`)} : (${value} - ${sign} * cos(${angle})) / ${u}^2`;
  return [value, real`${-Math.PI} * ${u} * ${fall}`, real`${Math.PI ** 2} * (2 * ${fall} - ${value})`];
});
