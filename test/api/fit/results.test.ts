import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { defineModel, InputError } from '../../../api/entries/index.js';
import { expectClose, fitterFor, line, random, range, regression, sum } from './support.js';

const noise = random(3);
const x = range(8, (k) => 1 + k);
const noisyLine = (inputs = x) => inputs.map((value) => 2 + 3 * value + noise.normal());

describe('rows', () => {
  test('an array of rows is a fit for each, of any lengths', async () => {
    const fitter = await fitterFor(line);
    const inputs = [x, x.slice(3), x];
    const observed = inputs.map((row) => noisyLine(row));
    const fits = await fitter.fit({
      inputs: { x: inputs },
      observed: observed.map((row) => Float64Array.from(row)),
      start: 0,
    });
    expect([...fits].map(({ points }) => points)).toEqual([8, 5, 8]);
    inputs.forEach((row, k) =>
      expectClose(fits.at(k).parameters, regression(row, observed[k]).parameters, 1e-5),
    );
  });

  test('a flat row, or a single nested one, is for all fits', async () => {
    const fitter = await fitterFor(line);
    const observed = [noisyLine(), noisyLine().with(2, null)];
    const expected = [...(await fitter.fit({ inputs: { x }, observed: observed.flat(), start: [0, 0] }))];
    expect(expected.map(({ points }) => points)).toEqual([8, 7]);
    for (const rows of [x, [x], [x, x], [...x, ...x]])
      expect([...(await fitter.fit({ inputs: { x: rows }, observed, start: [0, 0] }))]).toEqual(expected);
  });

  test('starts and bounds come as one number, rows, objects or columns', async () => {
    const fitter = await fitterFor(line);
    const batch = { inputs: { x }, observed: [x, x].map((row) => row.map((value) => -value)) };
    const ends = async (more) => Array.from((await fitter.fit({ ...batch, start: 9, ...more })).parameters);
    expect(await ends({ lower: 0 })).toEqual([0, 0, 0, 0]);
    for (const lower of [
      [
        [1, 2],
        [3, 2],
      ],
      [
        { a: 1, b: 2 },
        { b: 2, a: 3 },
      ],
      { a: [1, 3], b: 2 },
    ]) {
      expect(await ends({ lower })).toEqual([1, 2, 3, 2]);
      expect(await ends({ start: lower, fixed: ['a', 'b'] })).toEqual([1, 2, 3, 2]);
    }
  });

  test('rows that disagree are named', async () => {
    const fitter = await fitterFor(line);
    for (const [change, message] of [
      [{ observed: [x, 3] }, /observed\[1\] must be an array/],
      [{ observed: [x, x.with(2, '3')] }, /observed\[1\]\[2\] must be a number/],
      [{ inputs: { x: [x, x.slice(1)] } }, /Fit 1 has 7 points in inputs.x, and 8 in observed/],
      [{ inputs: { x: [x, x, x] } }, /observed is for 2 fits, and inputs.x has 3 rows/],
      [{ observed: [x, x.slice(1)] }, /inputs.x has 8 numbers. It needs 15/],
      [{ count: 4 }, /observed has 2 rows, and count is 4/],
      [{ points: 4 }, /Fit 0 has 8 points in observed, and 4 in points/],
      [{ start: [[1], [2]] }, /start\[0\] has 1 numbers. It needs 2 \(a, b\)/],
      [{ start: [{ a: 1, b: 1 }, { a: 1 }] }, /start\[1\] needs a value for b/],
      [{ lower: { a: [1, 2], b: [1, 2, 3] } }, /lower.b has 3 numbers, and lower.a has 2/],
      [{ upper: [{ c: 1 }] }, /no "c" in upper\[0\]/],
    ]) {
      const call = fitter.fit({ inputs: { x }, observed: [x, x], start: 0, ...change });
      await expect(call).rejects.toThrow(InputError);
      await expect(call).rejects.toThrow(message);
    }
  });
});

test('a function reads its arguments by name or by place', () => {
  const formula = ({ b }, inputs) => b * inputs.x + inputs[0];
  expect(defineModel({ ...line, formula }).predict([1, 2], [3])).toBe(9);
  expect(() => defineModel({ ...line, formula: ({ c }) => c })).toThrow(/no "c". The names are a, b/);
});

test('a failure shows in status, failed, iteration, JSON and print', async () => {
  const fitter = await fitterFor(line);
  const fits = await fitter.fit({ inputs: { x }, observed: [noisyLine(), x.map(() => NaN), x], start: 0 });
  const status = ['converged', 'invalid-input', 'converged'];
  expect(fits).toMatchObject({ status, failed: [1] });
  expect(Array.from(fits, (fit) => fit.status)).toEqual(status);
  expect(JSON.parse(JSON.stringify(fits))).toMatchObject({
    count: 3,
    status,
    failed: [1],
    rss: [fits.rss[0], null, fits.rss[2]],
  });
  expect(inspect(fits)).toContain('failed: [ 1 ]');
  const { parameters, standardErrors, named, namedErrors } = fits.at(0);
  expect([named.a, named.b, namedErrors.a, namedErrors.b]).toEqual([...parameters, ...standardErrors]);
});

describe('the covariance', () => {
  const observed = noisyLine();
  const [errorA, errorB] = regression(x, observed).errors;
  const between = (-sum(x) / x.length) * errorB ** 2;

  test('is that of the textbook, even once the fitter and the data are gone', async () => {
    const fitter = await fitterFor(line);
    const inputs = { x: Float64Array.from(x) };
    const fits = await fitter.fit({ inputs, observed, start: 0 });
    await fitter.dispose();
    inputs.x.fill(0);
    expectClose(fits.at(0).covariance.flat(), [errorA ** 2, between, between, errorB ** 2], 1e-6);
  });

  test('has zeros for a fixed parameter, and NaN for one with no standard error', async () => {
    const fitter = await fitterFor({
      parameters: ['a', 'held', 'idle', 'b'],
      inputs: ['x'],
      formula: 'a + b * x + held * x^2',
    });
    const { covariance } = (await fitter.fit({ inputs: { x }, observed, start: 0, fixed: ['held'] })).at(0);
    expectClose([covariance[0][3], covariance[3][0]], [between, between], 1e-6);
    expect(covariance[1]).toEqual([0, 0, NaN, 0]);
    expect(covariance[2]).toEqual([NaN, NaN, NaN, NaN]);
  });

  test('inverts the normal equations of a larger model', async () => {
    const names = range(9, (k) => `p${k}`);
    const formula = names.map((name, k) => `${name} * cos(${k} * x)`).join(' + ');
    const fitter = await fitterFor({ parameters: names, inputs: ['x'], formula });
    const points = range(30, () => 3 * noise.uniform());
    const batch = { inputs: { x: points }, observed: points.map(noise.normal), start: 0 };
    const { covariance } = (await fitter.fit(batch, { absoluteWeights: true })).at(0);
    const normal = (i, j) => sum(points.map((point) => Math.cos(i * point) * Math.cos(j * point)));
    covariance.forEach((row, i) =>
      range(9, (j) => expect(sum(row.map((entry, k) => entry * normal(k, j)))).toBeCloseTo(+(i === j), 7)),
    );
  });
});
