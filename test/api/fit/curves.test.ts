import { expect, test } from 'vitest';
import { defineModel } from '../../../api/entries/index.js';
import { expectClose, fitterFor, random, range } from './support.js';

const parameters = ['a', 'k', 'c'];
const closedForm = { parameters, inputs: ['t'], formula: 'a * exp(-k * t) + c' };
const stepped = defineModel({
  parameters,
  inputs: ['t'],
  curve: ({ a, k, c }, { t }) => {
    const y = new Float64Array(t.length);
    y[0] = a * Math.exp(-k * t[0]);
    for (let i = 1; i < t.length; i++) y[i] = y[i - 1] * Math.exp(-k * (t[i] - t[i - 1]));
    return y.map((value) => value + c);
  },
});
const numbersOf = (fits) =>
  [fits.parameters, fits.standardErrors, fits.rss].flatMap((each) => [...each].map((number) => number || 0));

test.each(['squares', 'poisson', 'huber'])(
  'a recurrence is fitted as its closed form is, with gaps and the loss %s',
  async (loss) => {
    const { poisson } = random(3);
    const t = [20, 14, 17, 5].map((length) => range(length, (k) => 0.1 + k ** 1.2 / 4));
    const observed = t.map((row) => row.map((time) => poisson(400 * Math.exp(-time / 2) + 30)));
    const weights = t.map((row) => row.map((_, k) => k % 5));
    [observed[0][3], observed[1][2], t[2][6]] = [NaN, 900, NaN];
    observed[3].fill(NaN);
    const batch = { inputs: { t }, observed, start: [300, 1, 10], ...(loss === 'squares' && { weights }) };
    const [got, wanted] = await Promise.all(
      [stepped, closedForm].map(async (model) =>
        (await fitterFor(model)).fit(batch, { loss, tolerance: 1e-9 }),
      ),
    );
    expectClose(numbersOf(got), numbersOf(wanted), 1e-6);
    const endings = (fits) => range(4, (k) => [fits.at(k).status, fits.at(k).points]);
    expect(endings(got)).toEqual(endings(wanted));
    expect(got.at(0).status).toBe('converged');
  },
);

test.each(['cpu', 'reference'])(
  'a convolution keeps the input of a point that has no observation, on %s',
  async (backend) => {
    const model = defineModel({
      parameters: ['gain', 'rate'],
      inputs: ['input', 'step'],
      perFit: ['step'],
      curve: `input.map((_, i) => {
      let sum = 0;
      for (let j = 0; j <= i; j++) sum += input[i - j] * exp(-rate * step * j);
      return gain * sum;
    })`,
    });
    const input = [0, 5, 0, 0, 1, 0, 0, 2];
    const observed = [0.5, 1].map((step) => model.curve([2, 0.7], { input, step }));
    expect(observed[1][2]).toBeCloseTo(10 * Math.exp(-0.7), 12);
    observed[0][1] = NaN;
    const fits = await (
      await fitterFor(model, { backend })
    ).fit({ inputs: { input, step: [0.5, 1] }, observed, start: [1, 1] });
    expectClose([...fits.parameters], [2, 0.7, 2, 0.7], 1e-8);
    expect(fits.at(0).points).toBe(7);
  },
);

test('a system of ODEs is observed at the points', async () => {
  const curve = ([k1, k2, dose], [t]) => {
    const slope = ([gut, blood]) => [-k1 * gut, k1 * gut - k2 * blood];
    const along = (y, k, by) => y.map((part, j) => part + by * k[j]);
    let [y, time] = [[dose, 0], 0];
    const out = [];
    for (const next of t) {
      const h = (next - time) / 40;
      for (let step = 0; step < 40; step++) y = along(y, slope(along(y, slope(y), h / 2)), h);
      time = next;
      out.push(y[1]);
    }
    return out;
  };
  const names = { parameters: ['k1', 'k2', 'dose'], inputs: ['t'] };
  const exact = defineModel({ ...names, formula: 'dose * k1 / (k1 - k2) * (exp(-k2 * t) - exp(-k1 * t))' });
  const { normal } = random(4);
  const t = range(16, (k) => 0.25 + k / 2);
  const batch = {
    inputs: { t },
    observed: exact.curve([1.5, 0.3, 10], { t }).map((y) => y + 0.05 * normal()),
    start: [2, 0.2, 5],
  };
  const [got, wanted] = await Promise.all(
    [defineModel({ ...names, curve }), exact].map(async (model) => (await fitterFor(model)).fit(batch)),
  );
  expectClose(numbersOf(got), numbersOf(wanted), 1e-3);
});

test('a curve may be normalised by its own sum, and may have a length of its own', async () => {
  const t = range(300, (k) => k / 100);
  const curve =
    'const y = t.map((u) => exp(-k * u)), sum = y.reduce((s, v) => s + v); y.map((v) => a * v / sum)';
  for (const given of [{ inputs: ['t'] }, { inputs: [], constants: { t } }]) {
    const model = defineModel({ parameters: ['a', 'k'], curve, ...given });
    const inputs = given.constants ? {} : { t };
    const fitter = await fitterFor(model);
    const observed = model.curve([50, 0.8], inputs);
    expectClose((await fitter.fit({ inputs, observed, start: [10, 2] })).at(0).parameters, [50, 0.8], 1e-8);
    if (given.constants)
      await expect(fitter.fit({ inputs, observed: [[1, 2]], start: [1, 1] })).rejects.toThrow(/300/);
  }
});

test('an input may be one number for a fit, or for all', async () => {
  const model = defineModel({
    parameters: ['m', 't1'],
    inputs: ['angle', 'tr'],
    formula: 'm * sin(angle) * (1 - exp(-tr / t1)) / (1 - cos(angle) * exp(-tr / t1))',
  });
  const [angle, fitter] = [[0.05, 0.1, 0.2, 0.3, 0.5], await fitterFor(model)];
  for (const tr of [5, [4, 5, 6]]) {
    const observed = range(3, (fit) => model.curve([100, 800], { angle, tr: tr[fit] ?? tr }));
    if (tr !== 5) observed[1][2] = NaN;
    const fits = await fitter.fit({ inputs: { angle, tr }, observed, start: [50, 500] });
    expectClose([...fits.parameters], [100, 800, 100, 800, 100, 800], 1e-7);
  }
});

test.each([
  [{ curve: 'a' }, 'an array with a number for each point'],
  [{ curve: 't.slice(1).map((u) => a * u)' }, 'longer or shorter'],
  [{ curve: 't.map((u) => a * u)', formula: 'a' }, 'not both'],
  [{ curve: 't.map((u) => a * u)', perFit: ['tr'] }, 'one of the inputs'],
  [{ curve: 't.map((u) => a * u / Math.max(...t))' }, 'must be known at compile time'],
])('the model %j is refused', (fields, part) => {
  expect(() => defineModel({ parameters: ['a'], inputs: ['t'], ...fields })).toThrow(part);
});

test('a spectrum of 40 peaks is fitted', async () => {
  const peaks = range(40);
  const model = defineModel({
    parameters: peaks.flatMap((k) => [`a${k}`, `m${k}`, `s${k}`]),
    inputs: ['x'],
    formula: peaks.map((k) => `a${k} * exp(-((x - m${k}) / s${k})^2 / 2)`).join(' + '),
  });
  const [inputs, truth] = [{ x: range(200) }, peaks.flatMap((k) => [2 + Math.sin(k), 5 * k + 2.3, 1.2])];
  const start = peaks.flatMap((k) => [2, 5 * k + 2, 1]);
  const fit = (
    await (await fitterFor(model)).fit({ inputs, observed: model.curve(truth, inputs), start })
  ).at(0);
  expect(fit.status).toBe('converged');
  expectClose(fit.parameters, truth, 1e-8);
});
