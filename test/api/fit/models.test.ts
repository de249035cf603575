import { expect, test } from 'vitest';
import { models } from '../../../api/entries/index.js';
import { expectClose, fitterFor, random, range } from './support.js';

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
  gaussian2d: [
    { x: range(49, (k) => k % 7), y: range(49, (k) => Math.floor(k / 7)) },
    (unit) => [unit * (1 + uniform()), 2 + 2 * uniform(), 2 + 2 * uniform(), 0.7 + uniform(), 0.1 * unit],
  ],
};

test.each(Object.keys(cases))('from its own guess, %s does as well as from the truth', async (name) => {
  const [inputs, draw] = cases[name];
  const fitter = await fitterFor(models[name]);
  const columns = Object.values(inputs);
  for (const [loss, unit] of [
    ['squares', 1e-9],
    ['squares', 1e9],
    ['poisson', 300],
  ]) {
    const truths = range(60, () => draw(unit));
    const observed = truths
      .flatMap((truth) =>
        columns[0].map((_, k) =>
          models[name].predict(
            truth,
            columns.map((column) => column[k]),
          ),
        ),
      )
      .map((mean) => (loss === 'poisson' ? poisson(mean) : mean + 0.03 * unit * normal()));
    const guessed = await fitter.fit({ inputs, observed }, { loss });
    expect(range(60, (k) => guessed.at(k).status)).toEqual(range(60, () => 'converged'));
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
