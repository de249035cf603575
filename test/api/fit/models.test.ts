import { expect, test } from 'vitest';
import { models } from '../../../api/entries/index.js';
import { expectClose, fitterFor, random, range, sum } from './support.js';

const { uniform, normal, poisson } = random(5);
const sign = () => (uniform() < 0.4 ? -1 : 1);
const shuffled = (values) =>
  values
    .map((value) => [uniform(), value])
    .sort((a, b) => a[0] - b[0])
    .map(([, value]) => value);

const cases = {
  decay: [
    { t: shuffled(range(20, (k) => k * 1e-9)) },
    (unit) => [unit * sign() * (1 + uniform()), (1 + 8 * uniform()) * 1e-9, 2.1 * unit],
  ],
  logistic: [
    { dose: shuffled([0, ...range(11, (k) => 1e-9 * 3 ** k)]) },
    (unit) => [0.2 * unit, unit * (1 + uniform()), 1e-8 * 300 ** uniform(), sign() * (0.6 + uniform())],
  ],
  gaussian: [
    { x: shuffled(range(40, (k) => 500 + k)) },
    (unit) => [unit * sign() * (1 + uniform()), 508 + 24 * uniform(), 1 + 5 * uniform(), 2.1 * unit],
  ],
  doubleDecay: [
    { t: shuffled(range(60, (k) => k / 2)) },
    (unit) => [
      unit * (2 + uniform()),
      0.7 + uniform(),
      unit * (2 + uniform()),
      6 + 3 * uniform(),
      0.1 * unit,
    ],
  ],
  blurredDecay: [
    { t: shuffled(range(32, (k) => k * 4e-10)) },
    (unit) => [unit * (1 + uniform()), (1 + 3 * uniform()) * 1e-9, (2 + uniform()) * 1e-9, 5e-10, 0.1 * unit],
  ],
  convolvedDecay: [
    { t: range(40, (k) => k / 4), irf: range(40, (k) => 900 * Math.exp(-((k / 4 - 2) ** 2) * 4)) },
    (unit) => [unit * (1 + uniform()), 0.5 + 3 * uniform(), 0.1 * unit],
  ],
  michaelisMenten: [
    { s: [0, 1, 2, 5, 10, 20, 50, 100] },
    (unit) => [unit * (1 + uniform()), 50 ** uniform()],
  ],
  lorentzian: [
    { x: shuffled(range(40, (k) => 1e9 + k)) },
    (unit) => [unit * sign() * (1 + uniform()), 1e9 + 8 + 24 * uniform(), 1 + 5 * uniform(), 2.1 * unit],
  ],
  voigt: [
    { x: shuffled(range(20)) },
    (unit) => [10 * unit * (1 + uniform()), 7 + 6 * uniform(), 1 + uniform(), 0.5 + uniform(), 0.1 * unit],
  ],
  gaussian2dRotated: [
    { x: range(81, (k) => k % 9), y: range(81, (k) => Math.floor(k / 9)) },
    (unit) => [
      unit * (1 + uniform()),
      3.5 + uniform(),
      3.5 + uniform(),
      0.8 + uniform(),
      0.8 + uniform(),
      3 * uniform(),
      0.1 * unit,
    ],
  ],
  gaussian2d: [
    { x: range(49, (k) => k % 7), y: range(49, (k) => Math.floor(k / 7)) },
    (unit) => [unit * (1 + uniform()), 2 + 2 * uniform(), 2 + 2 * uniform(), 0.7 + uniform(), 0.1 * unit],
  ],
};

test.each(Object.keys(models))('from its own guess, %s does as well as from the truth', async (name) => {
  const [inputs, draw] = cases[name];
  const fitter = await fitterFor(models[name]);
  for (const [loss, unit] of [
    ['squares', 1e-9],
    ['squares', 1e9],
    ['poisson', 300],
  ]) {
    const truths = range(30, () => draw(unit));
    const observed = truths
      .flatMap((truth) => models[name].curve(truth, inputs))
      .map((mean) => (loss === 'poisson' ? poisson(mean) : mean + 0.03 * unit * normal()));
    const guessed = await fitter.fit({ inputs, observed }, { loss });
    expect(guessed.failed).toEqual([]);
    expectClose(
      guessed.rss,
      (await fitter.fit({ inputs, observed, start: truths.flat() }, { loss })).rss,
      1e-4,
    );
  }
});

test('the formulas are the documented ones', () => {
  expectClose([models.decay.predict([2, 4, 1], [8])], [2 * Math.exp(-2) + 1], 1e-14);
  expectClose(
    [0, 5, 10].map((dose) => models.logistic.predict([1, 6, 5, 2], [dose])),
    [1, 3.5, 5],
    1e-14,
  );
  expectClose([models.gaussian.predict([2, 1, 3, 1], [4])], [2 * Math.exp(-0.5) + 1], 1e-14);
  expectClose([models.gaussian2d.predict([2, 1, 2, 5, 1], [4, 6])], [2 * Math.exp(-0.5) + 1], 1e-14);
  expectClose([models.doubleDecay.predict([2, 4, 3, 8, 1], [8])], [2 * Math.exp(-2) + 3 / Math.E + 1], 1e-14);
  expect([models.michaelisMenten.predict([6, 2], [1]), models.lorentzian.predict([2, 1, 4, 1], [5])]).toEqual(
    [2, 2],
  );
  expectClose([models.voigt.predict([2, 1, 0, 3, 1], [4])], [1 / (3 * Math.PI) + 1], 1e-14);
  // One sigmaX from the centre, along the direction of the angle.
  expectClose(
    [models.gaussian2dRotated.predict([2, 1, 2, 5, 1, Math.atan2(4, 3), 1], [4, 6])],
    [2 * Math.exp(-0.5) + 1],
    1e-14,
  );
});

test('blurredDecay is a decay convolved with a Gaussian, and is finite far from the rise', () => {
  const [a, tau, t0, sigma, c] = [3, 2, 1, 0.5, 0.1];
  const bell = (t) => Math.exp(-((t / sigma) ** 2) / 2) / (sigma * Math.sqrt(2 * Math.PI));
  const ages = range(10_000, (k) => (k + 0.5) / 1000);
  const times = [-1e4, 0, 1, 1.125, 2, 6, 1e4];
  expectClose(
    times.map((t) => models.blurredDecay.predict([a, tau, t0, sigma, c], [t])),
    times.map((t) => c + sum(ages.map((age) => a * Math.exp(-age / tau) * bell(t - t0 - age))) / 1000),
    1e-6,
  );
});

test('convolvedDecay agrees with blurredDecay, keeps the response where points are missing, and needs order', async () => {
  const t = range(400, (k) => k / 40);
  const irf = t.map((time) => 77 * Math.exp(-(((time - 2) / 0.3) ** 2) / 2));
  const whole = models.blurredDecay.curve([5, 1.5, 2, 0.3, 1], { t });
  const tail = whole.map((value, k) => (k < 140 ? NaN : value));
  const fitter = await fitterFor(models.convolvedDecay);
  const fits = await fitter.fit({ inputs: { t, irf }, observed: [whole, tail, whole] });
  for (const { parameters } of fits) expectClose(parameters, [5, 1.5, 1], 1e-3);
  const backwards = await fitter.fit({ inputs: { t: t.toReversed(), irf }, observed: whole });
  expect(backwards.at(0)).toMatchObject({
    status: 'invalid-input',
    message: expect.stringContaining('Sort'),
  });
});

test('a guess fills only what the start leaves out, and copes with missing and flat data', async () => {
  const t = range(10);
  const observed = [...t.map((time) => (time === 2 ? NaN : 4 * Math.exp(-time / 3) + 1)), ...t.map(() => 1)];
  const fits = await (
    await fitterFor(models.decay)
  ).fit({ inputs: { t }, observed, start: { c: 1 }, fixed: ['c'] });
  expectClose(fits.at(0).parameters, [4, 3, 1], 1e-9);
  expect(fits.at(1)).toMatchObject({ status: 'converged', rss: 0, standardErrors: [0, NaN, 0] });
});
