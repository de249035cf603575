import { describe, expect, test } from 'vitest';
import { createFitter, defineModel, FormulaError, InputError } from '../../../api/entries/index.js';
import { decay, expectClose, fitterFor, line, random, range, regression } from './support.js';

const noise = random(1);
const x = range(12, (k) => k / 2);
const noisyLine = (inputs = x) => inputs.map((value) => 2 + 3 * value + noise.normal());
const curve = (a, tau, c) => x.map((t) => a * Math.exp(-t / tau) + c);
const noisyCurve = curve(5, 2, 1).map((value) => value + 0.05 * noise.normal());

function expectRegression(fit, expected) {
  expect(fit.status).toBe('converged');
  expectClose(
    [...fit.parameters, ...fit.standardErrors, fit.rss],
    [...expected.parameters, ...expected.errors, expected.rss],
    1e-5,
  );
}

describe('the forms of the data', () => {
  test('shared and per-fit inputs and weights agree with the textbook', async () => {
    const fitter = await fitterFor(line);
    const other = x.map((value) => value ** 2);
    const [first, second] = [noisyLine(), noisyLine()];
    const weights = range(24, () => 0.1 + noise.uniform());
    const batch = { observed: [...first, ...second], start: [0, 0] };
    expectRegression((await fitter.fit({ ...batch, inputs: { x } })).at(1), regression(x, second));
    const own = await fitter.fit({
      ...batch,
      count: 2,
      inputs: { x: Float32Array.of(...x, ...other) },
      weights,
    });
    expectRegression(own.at(1), regression(other, second, weights.slice(12)));
    const absolute = await fitter.fit(
      { ...batch, inputs: { x }, weights: weights.slice(12) },
      { absoluteWeights: true },
    );
    expectClose(absolute.at(0).standardErrors, regression(x, first, weights.slice(12)).absolute, 1e-9);
  });

  test('fits differ in length, and a missing value leaves its point out', async () => {
    const fitter = await fitterFor(line);
    const [long, short] = [noisyLine(), noisyLine(x.slice(0, 5))];
    const fits = await fitter.fit({
      points: [5, 0, 16],
      inputs: { x: [...x.slice(0, 5), 1, NaN, ...x, 2, 3] },
      observed: [...short, null, 7, ...long, 1e6, 1e6],
      weights: [...range(19, () => 1), 0, NaN],
      start: { a: 0, b: 0 },
    });
    expectRegression(fits.at(0), regression(x.slice(0, 5), short));
    expect(fits.at(1)).toMatchObject({
      status: 'invalid-input',
      parameters: [NaN, NaN],
      rss: NaN,
      points: 0,
    });
    expectRegression(fits.at(2), regression(x, long));
    expect(fits.at(2).points).toBe(12);
  });

  test('a fit of 100,003 points stands beside one of 5', async () => {
    const inputs = range(100_008, () => noise.uniform());
    const observed = noisyLine(inputs);
    const fits = await (
      await fitterFor(line)
    ).fit({ points: [100_003, 5], inputs: { x: inputs }, observed, start: [1, 1] });
    expectRegression(fits.at(0), regression(inputs.slice(0, -5), observed.slice(0, -5)));
    expectRegression(fits.at(1), regression(inputs.slice(-5), observed.slice(-5)));
  });

  test('a large batch keeps its order across pieces and threads, and reports progress', async () => {
    const count = 30_000;
    const observed = new Float64Array(12 * count).map((_, k) => Math.floor(k / 12) + x[k % 12]);
    observed[12 * 777] = NaN;
    const seen = [];
    const fitter = await fitterFor(line, { threads: 2 });
    const fits = await fitter.fit(
      { inputs: { x }, observed, start: [1, 2] },
      { onProgress: ({ done }) => seen.push(done) },
    );
    expect(range(count).filter((k) => !(Math.abs(fits.parameters[2 * k] - k) < 1e-6))).toEqual([]);
    expect(seen.length).toBeGreaterThan(1);
    expect(seen.at(-1)).toBe(count);
  });

  test('a function with constants and several inputs is a model too', async () => {
    const formula = ([a, b], [u, v], { unit }) => unit * a * u + Math.sin(b * v);
    const fitter = await fitterFor({
      parameters: ['a', 'b'],
      inputs: ['u', 'v'],
      formula,
      constants: { unit: 10 },
    });
    const v = x.toReversed();
    const observed = x.map((u, k) => formula([2, 0.3], [u, v[k]], { unit: 10 }));
    expectClose(
      (await fitter.fit({ inputs: { v, u: x }, observed, start: [1, 0.2] })).at(0).parameters,
      [2, 0.3],
      1e-9,
    );
  });

  test('an empty batch gives no fits', async () => {
    const fitter = await fitterFor(line);
    expect((await fitter.fit({ count: 0, inputs: { x }, observed: [], start: [0, 0] })).count).toBe(0);
    expect((await fitter.fit({ inputs: { x }, observed: [], start: [0, 0] })).count).toBe(0);
  });
});

describe('standard errors', () => {
  const observed = noisyLine();
  const { parameters, errors } = regression(x, observed);

  test('a fixed parameter has 0 and costs no degree of freedom; one at a bound has none', async () => {
    const fitter = await fitterFor(line);
    const single = await fitterFor({ parameters: ['b'], inputs: ['x'], formula: '9 + b * x' });
    const expected = (await single.fit({ inputs: { x }, observed, start: [1] })).at(0);
    const fixed = (await fitter.fit({ inputs: { x }, observed, start: [9, 1], fixed: ['a'] })).at(0);
    expectClose(
      [...fixed.parameters, ...fixed.standardErrors],
      [9, ...expected.parameters, 0, ...expected.standardErrors],
      1e-6,
    );
    const bounded = (await fitter.fit({ inputs: { x }, observed, start: [20, 1], lower: { a: 9 } })).at(0);
    expect(bounded).toMatchObject({
      status: 'converged',
      message: expect.stringContaining('for a: at a bound'),
    });
    expect(bounded.standardErrors[0]).toBeNaN();
    expectClose(bounded.parameters, fixed.parameters, 1e-6);
  });

  test('in a singular problem only the parameters that the data determine have one', async () => {
    const fitter = await fitterFor({
      parameters: ['a', 'p', 'q', 'idle'],
      inputs: ['x'],
      formula: 'a + p * q * x',
    });
    const fit = (await fitter.fit({ inputs: { x }, observed, start: [1, 1, 2, 4] })).at(0);
    expect(fit).toMatchObject({
      status: 'converged',
      message: expect.stringContaining('for p, q, idle: the data do not'),
    });
    expectClose(
      [fit.parameters[0], fit.parameters[1] * fit.parameters[2], fit.standardErrors[0]],
      [...parameters, errors[0]],
      1e-5,
    );
    expect(fit.standardErrors.slice(1)).toEqual([NaN, NaN, NaN]);
  });

  test('as many points as parameters give none, and fewer give no fit', async () => {
    const fits = await (
      await fitterFor(line)
    ).fit({ points: [2, 1], inputs: { x: [0, 1, 5] }, observed: [1, 3, 4], start: [0, 0] });
    expect(fits.at(0)).toMatchObject({ status: 'converged', standardErrors: [NaN, NaN] });
    expect(fits.at(1)).toMatchObject({
      status: 'invalid-input',
      message: expect.stringContaining('fewer points'),
    });
  });
});

describe('a true status', () => {
  test.each([
    ['f64', 1e-6],
    ['f32', 1e-3],
  ])('the units of the data change nothing in %s, even from a = 1', async (precision, share) => {
    const fitter = await fitterFor(decay, { precision });
    const fitIn = async (unit, time) =>
      (
        await fitter.fit({
          inputs: { t: x.map((t) => t * time) },
          observed: noisyCurve.map((y) => y * unit),
          start: [1, time, 0],
        })
      ).at(0);
    const plain = await fitIn(1, 1);
    for (const [unit, time] of [
      [1e-9, 1],
      [1e3, 1],
      [1e9, 1],
      [1, 1e-9],
      [1e-6, 1e6],
    ]) {
      const fit = await fitIn(unit, time);
      const converted = (values) => [values[0] / unit, values[1] / time, values[2] / unit];
      expect(fit.status).toBe('converged');
      expectClose(
        [...converted(fit.parameters), ...converted(fit.standardErrors)],
        [...plain.parameters, ...plain.standardErrors],
        10 * share,
      );
    }
  });

  test('data whose squares underflow are refused', async () => {
    const fitter = await fitterFor(decay, { precision: 'f32' });
    const fits = await fitter.fit({
      inputs: { t: x },
      observed: noisyCurve.map((y) => y * 1e-25),
      start: [1e-25, 1, 0],
    });
    expect(fits.at(0)).toMatchObject({
      status: 'invalid-input',
      message: expect.stringContaining('too small'),
    });
  });

  test('a fit that slides down an endless valley has not converged', async () => {
    const fitter = await fitterFor(decay);
    const fits = await fitter.fit(
      { inputs: { t: x }, observed: noisyCurve, start: [-5, -10, 10] },
      { maxIterations: 1e5 },
    );
    expect(fits.at(0)).toMatchObject({ status: 'stalled', standardErrors: [NaN, NaN, NaN] });
  });

  test("one fit's fault never touches another", async () => {
    const fitter = await fitterFor(decay);
    const good = (await fitter.fit({ inputs: { t: x }, observed: noisyCurve, start: [1, 1, 0] })).at(0);
    const fits = await fitter.fit({
      inputs: { t: x },
      observed: [noisyCurve.with(3, Infinity), noisyCurve, noisyCurve, noisyCurve, noisyCurve].flat(),
      weights: range(60, (k) => (k === 14 ? -1 : 1)),
      start: [1, 1, 0, 1, 1, 0, NaN, 1, 0, 1, 0, 0, 1, 1, 0],
    });
    expect(range(4, (k) => fits.at(k).status)).toEqual([
      'invalid-input',
      'invalid-input',
      'invalid-input',
      'non-finite',
    ]);
    expect(fits.at(4)).toEqual(good);
  });

  test('a parameter that is fixed outside its bounds fails that fit', async () => {
    const fitter = await fitterFor(line);
    const batch = { points: 12, inputs: { x }, observed: noisyLine(), start: [-1, 0, 2, 0], lower: { a: 0 } };
    const fits = await fitter.fit({ ...batch, fixed: ['a'] });
    expect([fits.at(0).status, fits.at(1).status]).toEqual(['invalid-input', 'converged']);
    expect(fits.at(1).parameters[0]).toBe(2);
  });

  test('the iteration limit and an abort are heeded', async () => {
    const fitter = await fitterFor(decay);
    const batch = { inputs: { t: x }, observed: noisyCurve, start: [1, 1, 0] };
    expect((await fitter.fit(batch, { maxIterations: 1 })).at(0)).toMatchObject({
      status: 'iteration-limit',
      iterations: 1,
    });
    await expect(fitter.fit(batch, { signal: AbortSignal.abort(new Error('enough')) })).rejects.toThrow(
      'enough',
    );
  });

  test('a slope of 0 × infinity at one point does no harm', async () => {
    const fitter = await fitterFor({ parameters: ['a', 'b'], inputs: ['x'], formula: 'sqrt(a * x) + x^b' });
    const observed = x.map((value) => Math.sqrt(3 * value) + value ** 1.5);
    expectClose(
      (await fitter.fit({ inputs: { x }, observed, start: [1, 1] })).at(0).parameters,
      [3, 1.5],
      1e-9,
    );
  });
});

test('a function in a string gets the arguments that a real one does', () => {
  expect(defineModel({ ...line, formula: '([u, v], [w]) => u + v * w^2' }).predict([1, 2], [3])).toBe(19);
});

describe('wrong calls', () => {
  test.each([
    [{ formula: 'a + b * z' }, FormulaError, /z/],
    [{ formula: '[a, b]' }, FormulaError, /array/],
    [{ inputs: ['a'] }, InputError, /two things named a/],
    [{ parameters: ['a b'] }, InputError, /cannot name/],
    [{ parameters: [] }, InputError, /from 1 to 128/],
  ])('the definition %j', (change, type, message) => {
    expect(() => defineModel({ ...line, ...change })).toThrow(type);
    expect(() => defineModel({ ...line, ...change })).toThrow(message);
  });

  test('batches and options', async () => {
    await expect(createFitter(line)).rejects.toThrow(/must come from defineModel/);
    const fitter = await fitterFor(line);
    for (const [change, options, message] of [
      [{ inputs: {} }, {}, /inputs.x is missing/],
      [{ inputs: { x, t: x } }, {}, /no "t" in inputs/],
      [{ observed: range(25) }, {}, /observed has 25 numbers. It needs 12 .* or 24/],
      [{ observed: range(6) }, {}, /inputs.x has 12, observed has 6.*give points/],
      [{ weights: [4] }, {}, /weights has 1.*give points/],
      [{ lower: new Map([['a', 1]]) }, {}, /lower must be an object.*is a Map/],
      [{ start: [1, 2, 3] }, {}, /start has 3 numbers/],
      [{ start: undefined }, {}, /start needs a value for a, b/],
      [{ start: [1, 2, 3, 4] }, {}, /Give points/],
      [{ points: [5, 5] }, {}, /needs 5 .* or 10/],
      [{ fixed: ['z'] }, {}, /no parameter "z"/],
      [{}, { loss: 'cauchy' }, /no loss "cauchy"/],
      [{}, { threshold: 1 }, /for the loss huber/],
    ]) {
      const call = fitter.fit({ inputs: { x }, observed: x, start: [0, 0], ...change }, options);
      await expect(call).rejects.toThrow(InputError);
      await expect(call).rejects.toThrow(message);
    }
  });
});
