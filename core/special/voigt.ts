/**
 * Voigt's profile: a Gaussian of deviation σ convolved with a Lorentzian of half width γ, with an area of 1. It is
 * the real part of G(ζ) = w(ζ / σ√2) / σ√(2π), where ζ = x + iγ and w is Faddeeva's function. Since ∂G/∂σ = σG″,
 * G's first four derivatives give the whole Hessian.
 */
import { holds, real } from '../formula/tags.js';
import type { Bool, Real } from '../trace/value.js';
import { expanded, type Expansion } from './taylor.js';

type Complex = readonly [Real, Real];

const product = ([a, b]: Complex, [c, d]: Complex): Complex => [
  real`${a} * ${c} - ${b} * ${d}`,
  real`${a} * ${d} + ${b} * ${c}`,
];
const scaled = ([a, b]: Complex, factor: Real): Complex => [real`${a} * ${factor}`, real`${b} * ${factor}`];
const sum = ([a, b]: Complex, [c, d]: Complex): Complex => [real`${a} + ${c}`, real`${b} + ${d}`];
const inverse = ([a, b]: Complex): Complex => scaled([a, real`-${b}`], real`1 / (${a}^2 + ${b}^2)`);
const onlyIf = (test: Bool, [a, b]: Complex): Complex => [real`${test} ? ${a} : 0`, real`${test} ? ${b} : 0`];

const orders = [0, 1, 2, 3, 4];
const nodes = 12;
const spacing = Math.sqrt(Math.PI / nodes);
/** Outside the ellipse of these half axes in ζ / σ√2, the continued fraction of this depth is exact to f64. */
const [along, across, depth] = [6.75, 4.25, 18];

/**
 * w(z) near the origin, by the trapezium rule and a term for its pole (Al Azah and Chandler-Wilde, 2021). Of two
 * interleaved sets of nodes it takes the one further from x. Further out, only the Gaussian on the real axis is left.
 */
function faddeeva(z: Complex, isNear: Bool): Complex {
  const [x, y] = z;
  const turns = real`${x} * ${1 / spacing}`;
  const offset = real`${turns} - round(${turns})`;
  const isShifted = holds`abs(${offset}) < 0.25`;
  const square = product(z, z);
  let total: Complex = [0, 0];
  for (let k = nodes - 1; k >= 0; k--) {
    const [whole, half] = [(k * spacing) ** 2, ((k + 0.5) * spacing) ** 2];
    const gap = real`${square[0]} - (${isShifted} ? ${half} : ${whole})`;
    const weight = real`${isShifted} ? ${Math.exp(-half)} : ${k === 0 ? 0.5 : Math.exp(-whole)}`;
    const share = real`${weight} / (${gap}^2 + ${square[1]}^2)`;
    total = sum(total, [real`${gap} * ${share}`, share]);
  }
  const rule = scaled(
    product([real`-${y}`, x], [total[0], real`-${square[1]} * ${total[1]}`]),
    (2 * spacing) / Math.PI,
  );

  const [size, phase] = [real`exp(-${square[0]})`, square[1]];
  const gaussian = scaled([real`cos(${phase})`, real`-sin(${phase})`], size);
  const angle = real`${2 * Math.PI} * ${offset}`;
  const growth = real`exp(${(2 * Math.PI) / spacing} * ${y}) * (${isShifted} ? 0.5 : -0.5)`;
  const pole = product(
    gaussian,
    inverse([real`0.5 + ${growth} * cos(${angle})`, real`-${growth} * sin(${angle})`]),
  );
  return sum(onlyIf(isNear, sum(rule, pole)), onlyIf(holds`!${isNear} && ${y} < 0.01`, gaussian));
}

/** G and its derivatives, upward from w′ = 2i/√π - 2zw. */
function nearTerms(zeta: Complex, sigma: Real, isNear: Bool): Complex[] {
  // The largest argument is 1, so a narrower Gaussian has underflowed.
  const unit = real`${Math.SQRT1_2} / max(${sigma}, ${1 / 64})`;
  const z = scaled(zeta, unit);
  const w = [faddeeva(z, isNear)];
  w.push(sum(scaled(product(z, w[0]), -2), [0, real`${isNear} ? ${2 / Math.sqrt(Math.PI)} : 0`]));
  for (const n of orders.slice(2)) w.push(scaled(sum(product(z, w[n - 1]), scaled(w[n - 2], n - 1)), -2));
  return w.map((term, n) => scaled(term, real`${unit}^${n + 1} * ${1 / Math.sqrt(Math.PI)}`));
}

/** The same far out, where that recurrence cancels: downward, it is Laplace's continued fraction. It holds at σ = 0. */
function farTerms(zeta: Complex, sigma: Real): Complex[] {
  const r = inverse(zeta);
  const u = scaled(product(r, r), real`${sigma}^2`);
  const chain: Complex[] = [
    [1, 0],
    [1, 0],
  ];
  for (let n = depth; n > 0; n--) chain.unshift(sum(chain[0], scaled(product(u, chain[1]), -n)));
  let factor = product([0, 1 / Math.PI], inverse(chain[0]));
  return orders.map((n) => {
    factor = scaled(product(factor, r), -n || 1);
    return product(factor, chain[n + 1]);
  });
}

function expansion(x: Real, sigma: Real, gamma: Real): Expansion {
  const isNear = holds`${x}^2 + (${gamma} * ${along / across})^2 < ${2 * along ** 2} * ${sigma}^2`;
  const far = farTerms([x, gamma], sigma);
  const [[value], g1, g2, g3, g4] = nearTerms([x, gamma], sigma, isNear).map((term, n) =>
    sum(term, onlyIf(holds`!${isNear}`, far[n])),
  );
  return {
    value,
    gradient: [g1[0], real`${sigma} * ${g2[0]}`, real`-${g1[1]}`],
    hessian: [
      [g2[0]],
      [real`${sigma} * ${g3[0]}`, real`${g2[0]} + ${sigma}^2 * ${g4[0]}`],
      [real`-${g2[1]}`, real`-${sigma} * ${g3[1]}`, real`-${g2[0]}`],
    ],
  };
}

/** The signs of the widths do not matter. */
export function voigt(x: Real, sigma: Real, gamma: Real): Real {
  const args = [x, real`abs(${sigma})`, real`abs(${gamma})`];
  // In this unit no power overflows, whatever the units of the arguments.
  const unit = real`1 / detach(max(abs(${x}), ${args[1]}, ${args[2]}))`;
  return real`times(${unit}, ${expanded(
    args.map((arg) => real`${arg} * ${unit}`),
    expansion,
  )})`;
}
