import { describe, expect, test } from 'vitest';
import { models } from '../../../api/entries/index.js';
import { decay, expectClose, fitterFor, random, range } from './support.js';

const { normal, poisson } = random(8);
const steps = range(24);
const fading = steps.map((t) => 50 * Math.exp(-t / 4) + 3 + 0.2 * normal());
const from = (origin) => steps.map((t) => origin + t);

describe('a decay that starts late', () => {
  test('is the same curve, wherever it starts and however it is started', async () => {
    const fitter = await fitterFor(models.decay);
    const origins = [0, 600, -600, 2010];
    const batch = { inputs: { t: origins.map(from) }, observed: origins.map(() => fading) };
    for (const start of [undefined, { a: 1, tau: 3, c: 0 }, { tau: 5 }]) {
      const fits = await fitter.fit({ ...batch, start, lower: { a: 0 } });
      expect(fits.failed).toEqual([]);
      expect(Math.max(...fits.iterations)).toBeLessThan(15);
      const [a, tau, c] = fits.at(0).parameters;
      origins.forEach((origin, k) =>
        expectClose(fits.at(k).parameters, [a * Math.exp(origin / tau), tau, c], 1e-3),
      );
    }
  });

  test('has the covariance of the plain formula', async () => {
    const batch = { inputs: { t: from(12) }, observed: fading };
    for (const more of [{}, { start: { tau: 4 }, fixed: ['tau'] }, { start: { a: 1000 }, fixed: ['a'] }]) {
      const fit = (await (await fitterFor(models.decay)).fit({ ...batch, ...more })).at(0);
      const plain = (await (await fitterFor(decay)).fit({ ...batch, ...more, start: fit.parameters })).at(0);
      const numbers = ({ parameters, standardErrors, covariance }) =>
        [parameters, standardErrors, covariance].flat(2);
      expectClose(numbers(fit), numbers(plain), 1e-5);
    }
  });

  test('counts from the first point that is not missing', async () => {
    const t = [...from(0), ...from(600)];
    const fits = await (
      await fitterFor(models.decay)
    ).fit({
      inputs: { t },
      observed: [
        [...fading, ...steps.map(() => NaN)],
        [...steps.map(() => NaN), ...fading],
      ],
    });
    expectClose([fits.at(1).named.tau], [fits.at(0).named.tau], 1e-9);
  });

  test('says to shift the input where no number holds its amplitude', async () => {
    const fitter = await fitterFor(models.decay);
    for (const upper of [undefined, { a: 100 }]) {
      const fits = await fitter.fit({
        inputs: { t: [from(1.7e9), from(-1.7e9), steps] },
        observed: fading,
        upper,
      });
      expect(fits.status).toEqual(['invalid-input', 'invalid-input', 'converged']);
      expect(fits.at(0).message).toMatch(/^a is .* Shift t/);
    }
  });
});

test('a peak over timestamps keeps its digits in f32, and its bounds', async () => {
  const x = range(41, (k) => 1.7e9 + 15 * k);
  const observed = x.map((time) => 5 * Math.exp(-(((time - 1.7e9 - 290) / 60) ** 2) / 2) + 2);
  const fitter = await fitterFor(models.gaussian, { backend: 'cpu', precision: 'f32' });
  const fits = await fitter.fit({
    inputs: { x },
    observed: [observed, observed],
    upper: { center: [null, 1.7e9 + 280.5] },
  });
  expect(fits.failed).toEqual([]);
  expectClose([fits.at(0).named.sigma, fits.at(0).named.center - 1.7e9], [60, 290], 1e-5);
  expect(fits.at(1).named.center).toBe(1.7e9 + 280.5);
});

test('under the Poisson loss a background stops at 0, unless it has a bound of its own', async () => {
  const fitter = await fitterFor(models.decay);
  const tails = range(50, () => range(40, (t) => poisson(100 * Math.exp(-t / 3))));
  const fits = await fitter.fit({ inputs: { t: range(40) }, observed: tails }, { loss: 'poisson' });
  expect(fits.failed).toEqual([]);
  expect([...fits].filter(({ named }) => named.c === 0).length).toBeGreaterThan(30);

  const sunk = { inputs: { t: steps }, observed: steps.map((t) => 100 * Math.exp(-t / 20) - 10) };
  const backgroundOf = async (more, loss = 'poisson') =>
    (await fitter.fit({ ...sunk, ...more }, { loss })).at(0).named.c;
  expect(await backgroundOf({ lower: { tau: 1 } })).toBe(0);
  for (const more of [{ lower: { c: -Infinity } }, { upper: { c: -1 } }, { start: { c: -10 }, fixed: ['c'] }])
    expect(await backgroundOf(more)).toBeCloseTo(-10, 4);
  expect(await backgroundOf({}, 'squares')).toBeCloseTo(-10, 4);
});

describe('dose-response curves', () => {
  const dose = range(12, (k) => 1e-9 * 3 ** k);
  const curve = dose.map((value) => 100 / (1 + 4e-7 / value) + normal());

  test('a negative dose fails its own fit, and says why', async () => {
    const fits = await (
      await fitterFor(models.logistic)
    ).fit({
      inputs: { dose: [dose.map(Math.log10), dose, dose.with(0, -1)] },
      observed: [curve, curve, curve.with(0, NaN)],
    });
    expect(fits.status).toEqual(['invalid-input', 'converged', 'converged']);
    expect(fits.at(0).message).toMatch(/dose is negative.*logarithms/);
  });

  test('flat ones end quickly and say so', async () => {
    const observed = [dose.map(() => 7), ...range(200, () => dose.map(() => 100 + 3 * normal()))];
    const fits = [...(await (await fitterFor(models.logistic)).fit({ inputs: { dose }, observed }))];
    const flat = fits.filter(({ message }) => message.includes('flat'));
    expect(fits[0]).toMatchObject({ status: 'converged', message: expect.stringContaining('flat') });
    expect(flat.length).toBeGreaterThanOrEqual(196);
    expect(Math.max(...flat.map(({ iterations }) => iterations))).toBeLessThanOrEqual(40);
  });

  test('a real one is not called flat, even where its fit is lost', async () => {
    const fitter = await fitterFor(models.logistic);
    for (const more of [{}, { upper: { top: 1, bottom: 1 } }, { start: [50, 50, 1e30, 30] }])
      expect((await fitter.fit({ inputs: { dose }, observed: curve, ...more })).at(0).message).not.toContain(
        'flat',
      );
  });
});

test('a Voigt peak leaves a Gaussian width of 0, where that has no slope', async () => {
  const truth = [30, 11, 2, 1, 1];
  const observed = steps.map((x) => models.voigt.predict(truth, [x]));
  const fits = await (
    await fitterFor(models.voigt)
  ).fit({ inputs: { x: steps }, observed, start: { sigma: 0 } });
  expectClose(fits.at(0).parameters, truth, 1e-6);
});

test('a pixel with no counts is fitted at once', async () => {
  const batch = { inputs: { t: steps }, observed: steps.map(() => 0) };
  const fit = (await (await fitterFor(models.decay)).fit(batch, { loss: 'poisson' })).at(0);
  expect(fit).toMatchObject({ status: 'converged', iterations: 0, named: { a: 0, c: 0 } });
});
