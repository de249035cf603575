import { expect, test } from 'vitest';
import { expectClose, fitterFor, line, random, range, regression, sum } from './support.js';

const x = range(40, (k) => k / 10);

/** The reported errors against the scatter of the estimates over many fits. */
function expectCalibrated(fits, truth) {
  truth.forEach((value, k) => {
    const rootMeanSquare = (of) =>
      Math.sqrt(sum(range(fits.count, (fit) => of(fits.at(fit)) ** 2)) / fits.count);
    expectClose(
      [rootMeanSquare((fit) => fit.standardErrors[k])],
      [rootMeanSquare((fit) => fit.parameters[k] - value)],
      0.08,
    );
  });
}

test('the Poisson fit of a rate is the mean count, with the error √(mean / n)', async () => {
  const fitter = await fitterFor({ parameters: ['rate'], inputs: [], formula: 'rate' });
  const fits = await fitter.fit(
    { count: 2, inputs: {}, observed: [0, 3, 1, 0, 6, 1, 2, -1, 2, 2], start: [50] },
    { loss: 'poisson' },
  );
  expectClose(
    [...fits.at(0).parameters, ...fits.at(0).standardErrors, fits.at(0).rss],
    [2, Math.sqrt(2 / 5), 26],
    1e-5,
  );
  expect(fits.at(1)).toMatchObject({ status: 'invalid-input', message: expect.stringContaining('negative') });
});

test('Poisson fits with empty bins solve the likelihood equations, and their errors are true', async () => {
  const { poisson } = random(2);
  const observed = range(2000).flatMap(() => x.map((t) => poisson(20 * Math.exp(-t))));
  const fitter = await fitterFor({ parameters: ['a', 'k'], inputs: ['x'], formula: 'a * exp(-k * x)' });
  const fits = await fitter.fit({ inputs: { x }, observed, start: [1, 0.1] }, { loss: 'poisson' });
  const [a, k] = fits.at(0).parameters;
  const moments = (values) => [sum(values), sum(values.map((value, point) => value * x[point]))];
  expectClose(moments(x.map((t) => a * Math.exp(-k * t))), moments(observed.slice(0, 40)), 1e-5);
  expectCalibrated(fits, [20, 1]);
});

test("Huber's loss with a threshold balances the clipped residuals", async () => {
  const { normal } = random(3);
  const observed = x.map((value, k) => 2 + 3 * value + 0.1 * normal() + (k % 9 === 4 ? 30 : 0));
  const fitter = await fitterFor(line);
  const batch = { inputs: { x }, observed, start: [0, 0] };
  const [a, b] = (await fitter.fit(batch, { loss: 'huber', threshold: 0.2, tolerance: 0 })).at(0).parameters;
  const clipped = x.map((value, k) => Math.max(-0.2, Math.min(0.2, a + b * value - observed[k])));
  expect(Math.hypot(sum(clipped), sum(clipped.map((value, k) => value * x[k])))).toBeLessThan(1e-8);
  const lenient = await fitter.fit(batch, { loss: 'huber', threshold: 1e3 });
  const plain = regression(x, observed);
  expectClose(
    [...lenient.parameters, ...lenient.standardErrors],
    [...plain.parameters, ...plain.errors],
    1e-5,
  );
});

test.each([1e-9, 1, 1e9])("Huber's loss finds its own threshold for data of size %d", async (unit) => {
  const { normal, uniform } = random(4);
  const observed = range(1000).flatMap(() =>
    x.map((value) => unit * (2 + 3 * value + 0.1 * normal() * (uniform() < 0.08 ? 100 : 1))),
  );
  const fits = await (
    await fitterFor(line)
  ).fit({ inputs: { x }, observed, start: [0, 0] }, { loss: 'huber' });
  expect(
    range(1000).filter(
      (k) => fits.at(k).status !== 'converged' || Math.abs(fits.at(k).parameters[1] / unit - 3) > 0.15,
    ),
  ).toEqual([]);
  expectCalibrated(fits, [2 * unit, 3 * unit]);
});

test("Huber's loss sees exact data through an outlier", async () => {
  const observed = x.map((value) => 2 + 3 * value);
  const fits = await (
    await fitterFor(line)
  ).fit(
    { inputs: { x }, observed: [...observed, ...observed.with(7, 500)], start: [0, 0] },
    { loss: 'huber' },
  );
  expect([fits.at(0).status, fits.at(1).status]).toEqual(['converged', 'converged']);
  expectClose(fits.parameters, [2, 3, 2, 3], 1e-6);
});
