/** Inputs that do not survive rounding to a precision that was asked for. */
import { expect, test } from 'vitest';
import { areFragile, isFragileColumn } from '../../../api/choice/rounding.js';
import {
  createFitter,
  createSolver,
  defineModel,
  defineProblem,
  minimize,
} from '../../../api/entries/index.js';

const inSingles = { backend: 'cpu', precision: 'f32', threads: 1 };
const steps = (from, step, length = 41) => Array.from({ length }, (_, k) => from + step * k);
const rejected = { status: 'invalid-input', message: expect.stringContaining('do not survive rounding') };

test('a fit over timestamps, or on a high pedestal, says so, and its neighbours are fitted', async () => {
  const peak = steps(-290, 15).map((t) => 5 * Math.exp(-((t / 60) ** 2) / 2));
  const cases = [
    [1.7e9, 2],
    [0.1, 2],
    [0.1, 1e7],
    [2e4 + 0.1, 2],
  ];
  const x = cases.flatMap(([origin]) => steps(origin, 15));
  const observed = cases.flatMap(([, pedestal]) => peak.map((y) => y + pedestal));
  // The ready model would move its origin.
  const model = defineModel({
    parameters: ['amplitude', 'center', 'sigma', 'offset'],
    inputs: ['x'],
    formula: 'amplitude * exp(-0.5 * ((x - center) / sigma)^2) + offset',
    guess: (y, places) => [4, places[20], 70, y[0]],
  });
  const fits = await (await createFitter(model, inSingles)).fit({ points: 41, inputs: { x }, observed });
  for (const fit of [0, 2]) expect(fits.at(fit)).toMatchObject(rejected);
  for (const fit of [1, 3]) {
    expect(fits.at(fit).status).toBe('converged');
    expect(fits.at(fit).named.sigma).toBeCloseTo(60, 2);
  }
});

test('a solve is rejected only where rounding moves its answer', async () => {
  const problem = defineProblem({
    variables: 1,
    parameters: 3,
    objective: '(x[0] - (p[0] - p[1]) * p[2])^2',
  });
  const rows = [
    [1.7e9 + 15, 1.7e9, 1],
    [1.7e9 + 15, 0, 1],
    [1000.0001, 1000, 1],
    [0.3, 0.1, 1],
    [1e-50, 0, 1e37],
    [1e40, 0, 1e-30],
  ];
  const result = await (
    await createSolver(problem, inSingles)
  ).solve({ start: [0], parameters: rows.flat() }, { tolerance: 0 });
  for (const row of [0, 2, 4, 5]) expect(result.at(row), `row ${row}`).toMatchObject(rejected);
  for (const row of [1, 3]) expect(result.at(row).status).toBe('converged');
});

test('so is one whose constants are blurred', async () => {
  const constants = { t: steps(1.7e9, 15, 5), y: steps(0, 30, 5) };
  const objective = ([a, b], _p, { t, y }) =>
    t.reduce((sum, time, k) => sum + (a * (time - b) - y[k]) ** 2, 0);
  const solution = await minimize(objective, { start: [1, 1.7e9], constants, ...inSingles });
  expect(solution).toMatchObject(rejected);
  expect(await minimize('(x[0] + 1.7e9 - 1700000030)^2', { start: [1], ...inSingles })).toMatchObject(
    rejected,
  );
});

test('ordinary inputs cost no check in f64, and f32x2 holds timestamps', () => {
  for (const column of [
    steps(400.1, 0.3, 1000),
    steps(1990.1, 1),
    steps(0, 1e-9),
    [0.1, 0.1],
    [],
    [0, 1e-60, 1],
  ])
    expect(isFragileColumn(column, 'f32')).toBe(false);
  expect(areFragile([0.1, 0.2, 1e6 + 0.1, 0.1, Infinity, NaN], 0, 6, 'f32')).toBe(false);
  expect(['f32', 'f32x2'].map((precision) => isFragileColumn(steps(1.7e9, 15), precision))).toEqual([
    true,
    false,
  ]);
});
