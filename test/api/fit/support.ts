import { expect, onTestFinished } from 'vitest';
import { createFitter, defineModel } from '../../../api/entries/index.js';

export const line = { parameters: ['a', 'b'], inputs: ['x'], formula: 'a + b * x' };
export const decay = { parameters: ['a', 'tau', 'c'], inputs: ['t'], formula: 'a * exp(-t / tau) + c' };

export const range = (length, at = (k) => k) => Array.from({ length }, (_, k) => at(k));
export const sum = (values) => values.reduce((a, b) => a + b, 0);

/** A fitter that lasts for one test. */
export async function fitterFor(model, options = {}) {
  const fitter = await createFitter(model.formula ? defineModel(model) : model, { threads: 1, ...options });
  onTestFinished(() => fitter.dispose());
  return fitter;
}

export function random(seed) {
  const uniform = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  range(3, uniform);
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const poisson = (mean) => {
    let count = 0;
    for (let time = -Math.log(uniform()); time < mean; time -= Math.log(uniform())) count++;
    return count;
  };
  return { uniform, normal, poisson };
}

export function expectClose(actual, expected, share) {
  expect(actual).toHaveLength(expected.length);
  expected.forEach((value, k) =>
    expect(Math.abs(actual[k] - value), `${actual} against ${expected}`).toBeLessThanOrEqual(
      share * Math.abs(value),
    ),
  );
}

/** The textbook formulas for a weighted straight line. */
export function regression(x, y, w = x.map(() => 1)) {
  const total = (term) => sum(x.map((_, k) => w[k] * term(k)));
  const weight = sum(w);
  const [meanX, meanY] = [total((k) => x[k]) / weight, total((k) => y[k]) / weight];
  const spread = total((k) => (x[k] - meanX) ** 2);
  const b = total((k) => (x[k] - meanX) * (y[k] - meanY)) / spread;
  const a = meanY - b * meanX;
  const rss = total((k) => (a + b * x[k] - y[k]) ** 2);
  const absolute = [Math.sqrt(1 / weight + meanX ** 2 / spread), Math.sqrt(1 / spread)];
  return {
    parameters: [a, b],
    rss,
    absolute,
    errors: absolute.map((error) => error * Math.sqrt(rss / (x.length - 2))),
  };
}
