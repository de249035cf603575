/** Ten models that laboratories fit, each with noisy data and seeded starts between 0.1 and 10 times the truth. */
import { spread } from '../../problems/workloads.js';

export interface CommonModel {
  readonly name: string;
  /** In the input `x`. */
  readonly formula: string;
  readonly truth: Readonly<Record<string, number>>;
  readonly x: readonly number[];
}

const steps = (count: number, first: number, step: number): number[] =>
  Array.from({ length: count }, (_, k) => first + k * step);

export const commonModels: readonly CommonModel[] = [
  { name: 'decay', formula: 'a * exp(-b * x) + c', truth: { a: 50, b: 0.4, c: 5 }, x: steps(30, 0.5, 0.5) },
  {
    name: 'two decays',
    formula: 'a * exp(-x / s) + b * exp(-x / t)',
    truth: { a: 80, s: 1, b: 30, t: 8 },
    x: steps(60, 0, 0.5),
  },
  {
    name: 'Gaussian',
    formula: 'a * exp(-(x - m)^2 / (2 * s^2)) + c',
    truth: { a: 20, m: 6, s: 1.2, c: 2 },
    x: steps(49, 0, 0.25),
  },
  {
    name: 'Lorentzian',
    formula: 'a / (1 + ((x - m) / w)^2) + c',
    truth: { a: 8, m: 15, w: 2, c: 1 },
    x: steps(61, 0, 0.5),
  },
  {
    name: 'logistic',
    formula: 'a / (1 + exp(-k * (x - m)))',
    truth: { a: 100, k: 0.8, m: 10 },
    x: steps(41, 0, 0.5),
  },
  {
    name: 'Hill',
    formula: 'c + a / (1 + (k / x)^h)',
    truth: { c: 5, a: 90, k: 3, h: 1.5 },
    x: steps(16, -4, 0.7).map((power) => 2 ** power),
  },
  { name: 'Michaelis-Menten', formula: 'v * x / (k + x)', truth: { v: 12, k: 4 }, x: steps(15, 0.5, 2) },
  { name: 'saturation', formula: 'a * (1 - exp(-k * x))', truth: { a: 4, k: 0.5 }, x: steps(21, 0, 0.5) },
  { name: 'power law', formula: 'a * x^b + c', truth: { a: 3, b: 1.4, c: 10 }, x: steps(25, 1, 1) },
  {
    name: 'damped cosine',
    formula: 'a * exp(-x / t) * cos(w * x + p)',
    truth: { a: 5, t: 4, w: 2, p: 0.6 },
    x: steps(80, 0, 0.125),
  },
];

/** A seeded number in (0, 1) at each call. */
export function uniformFrom(seed: number): () => number {
  let state = 1 + Math.floor(spread(seed) * 2147483645);
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

/** `curve` is the model at the truth. The noise is 2% of its range. */
export function trialOf(
  { truth }: CommonModel,
  curve: readonly number[],
  count: number,
  seed: number,
): { observed: number[]; start: number[] } {
  const uniform = uniformFrom(seed);
  const noise = 0.02 * (Math.max(...curve) - Math.min(...curve));
  const normal = (): number => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return {
    observed: curve.map((value) => value + noise * normal()),
    start: Array.from({ length: count }, () =>
      Object.values(truth).map((value) => value * 10 ** (2 * uniform() - 1)),
    ).flat(),
  };
}
