/** The gamma function, and the logarithm of its size. Negative arguments are reflected. */
import { polynomial } from '../elementary/format.js';
import { holds, real } from '../formula/tags.js';
import type { Real } from '../trace/value.js';
import { lgammaNear } from './coefficients.js';
import { withSlopes } from './taylor.js';

/** Bernoulli's B₂, B₄ and so on, which make Stirling's series exact to f64 from `far` up. */
const bernoulli = [1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510];
const far = 10;

/** Σ B₂ₖ / (divisor(2k) y²ᵏ⁻²) */
function series(inverse: Real, divisor: (order: number) => number): Real {
  return polynomial(
    bernoulli.map((term, k) => term / divisor(2 * k + 2)),
    real`${inverse}^2`,
  );
}

/** Γ(z) = exp(power) × above / below, for z >= 0. Small z are brought near 2, so small factorials are exact. */
function factorsOf(z: Real): { power: Real; above: Real; below: Real } {
  const whole = real`round(${z})`;
  const rest = real`${z} - ${whole}`;
  let above: Real = 1;
  for (let k = 2; k < far; k++) above = real`${above} * (${whole} > ${k} ? ${rest} + ${k} : 1)`;
  const near = real`${rest} * ${polynomial(lgammaNear, real`2 * ${rest}`)}`;
  const inverse = real`1 / ${z}`;
  const correction = real`${inverse} * ${series(inverse, (order) => order * (order - 1))}`;
  const stirling = real`(${z} - 0.5) * (log(${z}) - 1) + (${(Math.log(2 * Math.PI) - 1) / 2} + ${correction})`;
  return {
    power: real`${whole} > ${far} ? ${stirling} : ${near}`,
    above: real`${whole} > ${far} ? 1 : ${above}`,
    below: real`${whole} > 1 ? 1 : ${whole} > 0 ? ${z} : ${z} * (${z} + 1)`,
  };
}

/** π times the distance from the nearest whole number. */
function angleOf(x: Real): Real {
  return real`${Math.PI} * (${x} - round(${x}))`;
}

/** The digamma and trigamma functions, which are the slope and the curvature of lgamma. */
function slopesOf(x: Real): [Real, Real] {
  // Those of 1 + |x|, which is one step from x or from its reflection.
  const z = real`abs(${x})`;
  const [y, inverse] = [real`${z} + ${far}`, real`1 / (${z} + ${far})`];
  let first = real`log(${y}) - ${inverse} * (0.5 + ${inverse} * ${series(inverse, (order) => order)})`;
  let second = real`${inverse} + ${inverse}^2 * (0.5 + ${inverse} * ${series(inverse, () => 1)})`;
  for (let k = far - 1; k > 0; k--) {
    const term = real`1 / (${z} + ${k})`;
    [first, second] = [real`${first} - ${term}`, real`${second} + ${term}^2`];
  }
  const pole = real`${x} < 0 ? ${Math.PI} / sin(${angleOf(x)}) : 1 / ${x}`;
  return [
    real`${first} - ${pole} * (${x} < 0 ? cos(${angleOf(x)}) : 1)`,
    real`${pole}^2 + (${x} < 0 ? -${second} : ${second})`,
  ];
}

export const lgamma: (x: Real) => Real = withSlopes((x) => {
  const { power, above, below } = factorsOf(real`abs(${x})`);
  const reflected = real`abs(sin(${angleOf(x)})) * (${x} / ${below}) * ${above} * ${-1 / Math.PI}`;
  const size = real`${power} + log(${x} < 0 ? ${reflected} : ${above} / ${below})`;
  return [real`${x} < 0 ? -${size} : ${size}`, ...slopesOf(x)];
});

export const gamma: (x: Real) => Real = withSlopes((x) => {
  const { power, above, below } = factorsOf(real`abs(${x})`);
  const isOdd = holds`round(${x}) != 2 * round(round(${x}) / 2)`;
  const sine = real`sin(${angleOf(x)}) * (${isOdd} ? 1 : -1)`;
  const reflected = real`${sine} == 0 ? ${NaN} : ${Math.PI} * (${below} / ${x}) / (${sine} * ${above})`;
  const value = real`exp(${x} < 0 ? -${power} : ${power}) * (${x} < 0 ? ${reflected} : ${above} / ${below})`;
  const [first, second] = slopesOf(x);
  return [value, real`${value} * ${first}`, real`${value} * (${first}^2 + ${second})`];
});
