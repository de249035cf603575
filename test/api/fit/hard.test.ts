import { describe, expect, test } from 'vitest';
import { defineModel } from '../../../api/entries/index.js';
import { checkHardFit, hardFits } from './hard.js';
import { expectClose, fitterFor, line, random, range, regression } from './support.js';

const x = range(21, (k) => k / 2);
const modelOf = (formula, parameters) => ({ formula, parameters: parameters.split(' '), inputs: ['x'] });
const noisy = (curve, noise, seed = 3) => {
  const { normal } = random(seed);
  return x.map((at) => curve(at) + noise * normal());
};
const fitOne = async (model, batch, options) =>
  (await (await fitterFor(model)).fit({ inputs: { x }, ...batch }, options)).at(0);

test.each(hardFits)('$name ($kind)', (hardFit) => checkHardFit(hardFit));

test('the reference backend checks every index of the careful method', () =>
  checkHardFit(
    hardFits.find(({ name }) => name === 'gauss-far'),
    { backend: 'reference' },
  ));

describe('far from the origin', () => {
  test.each([1.7e9, 1e11, -3e10])(
    'a line on inputs near %d has the errors of the textbook',
    async (origin) => {
      const [far, observed] = [x.map((at) => origin + 60 * at), noisy((at) => 20 + at, 0.1)];
      const fit = await fitOne(line, { inputs: { x: far }, observed, start: [0, 0] });
      const { parameters, errors, rss } = regression(far, observed);
      expectClose([...fit.parameters, ...fit.standardErrors, fit.rss], [...parameters, ...errors, rss], 1e-5);
      expect(fit.covariance[0][1] / errors[0] / errors[1]).toBeCloseTo(-Math.sign(origin), 4);
    },
  );

  test.each(['squares', 'poisson', 'huber'])(
    'growth over years under %s is that from year 0',
    async (loss) => {
      const fitter = await fitterFor(modelOf('a * exp(b * x)', 'a b'));
      const batch = {
        observed: noisy((at) => 100 * Math.exp(0.16 * at), 5).map(Math.round),
        start: [1, 0.01],
      };
      const near = (await fitter.fit({ ...batch, inputs: { x } }, { loss })).at(0);
      const far = (await fitter.fit({ ...batch, inputs: { x: x.map((at) => 2000 + at) } }, { loss })).at(0);
      expect(far.status).toBe('converged');
      expectClose(
        [far.parameters[1], far.standardErrors[1]],
        [near.parameters[1], near.standardErrors[1]],
        2e-3,
      );
    },
  );
});

test("Brown and Dennis's large residuals take fewer than 83 iterations", async () => {
  const model = modelOf('(a + x * b - exp(x))^2 + (c + d * sin(x) - cos(x))^2', 'a b c d');
  const inputs = { x: range(20, (k) => (k + 1) / 5) };
  const fit = await fitOne(model, { inputs, observed: range(20, () => 0), start: [25, 5, -5, -1] });
  expect(fit.status).toBe('converged');
  expectClose([fit.rss], [85822.2016264], 1e-9);
  expect(fit.iterations).toBeLessThan(83);
});

describe('saddles are left', () => {
  test.each([
    ['two zeros on their bounds', 'a * (1 - exp(-k * x))', 'a k', [4, 0.5], { start: [0, 0], lower: 0 }],
    [
      'two equal decays',
      'a * exp(-x / s) + b * exp(-x / t)',
      'a s b t',
      [5, 1, 2, 6],
      { start: [1, 2, 1, 2] },
    ],
    ['a squared width at its bound', 'a / (1 + w^2 * x)', 'a w', [3, 2], { start: [1, 0], lower: { w: 0 } }],
    ['a step with no slope', 'x < t ? a : b', 'a b t', [1, 4, 3.2], { start: [0, 0, 0] }],
  ])('%s', async (_, formula, names, truth, batch) => {
    const model = defineModel(modelOf(formula, names));
    const fit = await fitOne(modelOf(formula, names), {
      observed: x.map((at) => model.predict(truth, [at])),
      ...batch,
    });
    expect(fit.status).toBe('converged');
    expect(fit.rss).toBeLessThan(1e-20);
  });

  test('a peak started between two', async () => {
    const observed = x.map((at) => Math.exp(-((at - 2.5) ** 2) / 2) + Math.exp(-((at - 7.5) ** 2) / 2));
    const fit = await fitOne(modelOf('a * exp(-(x - m)^2 / 2)', 'a m'), { observed, start: [1, 5] });
    expect(Math.abs(fit.parameters[1] - 5)).toBeCloseTo(2.5, 1);
  });
});

test('a minimum on a kink converges, with the other parameters at their best', async () => {
  // The point at 5 lies low, so the bend is best exactly there.
  const observed = x.map((at) => 1 + 2 * Math.max(0, at - 5) - (at === 5 ? 1 : 0));
  const fit = await fitOne(modelOf('a + b * max(0, x - t)', 'a b t'), { observed, start: [0, 1, 3.3] });
  const { parameters, rss } = regression(
    x.map((at) => Math.max(0, at - 5)),
    observed,
  );
  expect(fit.status).toBe('converged');
  expectClose([...fit.parameters, fit.rss], [...parameters, 5, rss], 1e-5);
  expect(fit.iterations).toBeLessThan(100);
});

describe('a plateau is named', () => {
  test.each([
    ['k', 'v * x / (k + x)', 'v k', (at) => at + 0.01 * at * at, { start: [1, 1], lower: 0 }],
    ['t', 'x < t ? a : b', 'a b t', (at) => (at < 3.2 ? 1 : 4), { start: [1, 1, 0] }],
    ['b', 'a * exp(-b * x) + c', 'a b c', (at) => (at === 0 ? 9 : at === 0.5 ? 0 : 1), { start: [1, 1, 1] }],
  ])('%s in %s', async (name, formula, names, curve, batch) => {
    const fit = await fitOne(modelOf(formula, names), { observed: noisy(curve, 0.01), ...batch });
    expect(fit.status).toBe('stalled');
    expect(fit.message).toMatch(`plateau, where a change of ${name} has next to no effect. Start ${name}`);
    expect(fit.iterations).toBeLessThan(100);
  });
});

describe('a true minimum with an open parameter converges', () => {
  test.each([
    ['p, q', 'a + p * q * x', 'a p q', (at) => 1 + 2 * at, { start: [0, 0, 0] }],
    ['p, q', 'a + p * q * x', 'a p q', (at) => 1 + 2 * at, { start: [1, 1, 1], lower: 0, upper: 10 }],
    ['a, c', 'a * exp(b * x + c)', 'a b c', (at) => 3 * Math.exp(-0.3 * at), { start: [1, -1, 1] }],
    ['p, q', 'a * exp(-p * q * x)', 'a p q', (at) => 3 * Math.exp(-0.3 * at), { start: [1, 1, 1] }],
    ['t', 'a * exp(-x / t) + c', 'a t c', (at) => at / 10, { start: [1, 1, 1], lower: { a: 0 } }],
  ])('%s in %s', async (open, formula, names, curve, batch) => {
    const fit = await fitOne(modelOf(formula, names), { observed: noisy(curve, 0.01), ...batch });
    expect([fit.status, fit.message]).toEqual([
      'converged',
      expect.stringMatching(`No standard error for ${open}:`),
    ]);
  });
});

test('rotated spots started round reach the best fit, and their angle stays near', async () => {
  const [u, v] = ['(x - x0) * cos(r) + (y - y0) * sin(r)', '(y - y0) * cos(r) - (x - x0) * sin(r)'];
  const model = defineModel({
    parameters: ['a', 'x0', 'y0', 'sx', 'sy', 'b', 'r'],
    inputs: ['x', 'y'],
    formula: `a * exp(-(((${u}) / sx)^2 + ((${v}) / sy)^2) / 2) + b`,
  });
  const fitter = await fitterFor(model);
  const inputs = { x: range(225, (k) => k % 15), y: range(225, (k) => Math.floor(k / 15)) };
  const truth = [100, 7.2, 6.9, 1.4, 2.6, 10, 0.45];
  const spot = range(225, (k) => model.predict(truth, [inputs.x[k], inputs.y[k]]));
  const { normal } = random(5);
  // The first has no noise.
  const observed = range(501, (fit) => spot.map((value) => value + (fit && 2 * normal())));
  const best = await fitter.fit({ inputs, observed, start: truth });
  for (const bounds of [{}, { lower: { r: -3.2 }, upper: { r: 3.2 } }]) {
    const fits = await fitter.fit({ inputs, observed, start: [90, 7, 7, 2, 2, 8, 0], ...bounds });
    expect(fits.failed).toHaveLength(0);
    expect(fits.rss.filter((rss, k) => rss > best.rss[k] * 1.0001 + 1e-20)).toHaveLength(0);
    expect(Math.max(...[...fits].map(({ named }) => Math.abs(named.r)))).toBeLessThan(2);
  }
});

test('a hard fit gives the same bits alone and among others, within its iterations', async () => {
  const fitter = await fitterFor(modelOf('a * exp(-(x - m)^2 / (2 * s^2))', 'a m s'));
  const observed = noisy((at) => 5 * Math.exp(-((at - 5) ** 2) / 2), 0.05);
  const start = range(30, (k) => [1, 7 * k - 100, 0.3]);
  const together = await fitter.fit({ points: x.length, inputs: { x }, observed, start });
  for (const k of [0, 17, 29])
    expect((await fitter.fit({ inputs: { x }, observed, start: start[k] })).at(0)).toEqual(together.at(k));
  const short = await fitter.fit({ points: x.length, inputs: { x }, observed, start }, { maxIterations: 43 });
  expect(Math.max(...short.iterations)).toBeLessThanOrEqual(43);
});
