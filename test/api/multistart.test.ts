import { expect, test } from 'vitest';
import { spreadStarts } from '../../algorithms/multistart.js';
import { InputError, multistart } from '../../api/entries/index.js';
import { range, sum } from './fit/support.js';

const square = { lower: [-5, -5], upper: [5, 5], starts: 300, threads: 1 };
const himmelblau = ([x, y]) => (x * x + y - 11) ** 2 + (x + y * y - 7) ** 2;

test.each(['f64', 'f32'])("Himmelblau's four minima are each found once in %s", async (precision) => {
  const { best, minima, failures } = await multistart(himmelblau, { ...square, precision });
  expect(minima.map(({ x }) => x.map((value) => value.toFixed(2)).join()).sort()).toEqual([
    '-2.81,3.13',
    '-3.78,-3.28',
    '3.00,2.00',
    '3.58,-1.85',
  ]);
  expect([sum(minima.map(({ hits }) => hits)), failures]).toEqual([300, 0]);
  expect(best.x).toEqual(minima[0].x);
});

test("Rastrigin's 121 minima come lowest first, and the seed decides the starts", async () => {
  const rastrigin = '20 + x[0]^2 + x[1]^2 - p[0] * (cos(2 * pi * x[0]) + cos(2 * pi * x[1]))';
  const run = (seed) =>
    multistart(rastrigin, { lower: [-5.4, -5.4], upper: [5.4, 5.4], parameters: [10], starts: 4000, seed });
  const [first, again, other] = [await run(7), await run(7), await run(8)];
  expect(first.minima).toHaveLength(121);
  expect(first.best.value).toBeCloseTo(0, 9);
  expect(first.minima.map(({ value }) => value)).toEqual(
    first.minima.map(({ value }) => value).sort((a, b) => a - b),
  );
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

test('a flat minimum counts once, and starts outside the domain are failures', async () => {
  const { minima, failures } = await multistart('(x[0] - 1)^4 + x[1] - log(x[1])', square);
  expect([minima.length, failures]).toEqual([1, 150]);
});

test('bounds far wider than the minima lie apart neither merge nor split them', async () => {
  const wide = { lower: [-1e5, -1e5], upper: [1e5, 1e5], starts: 100 };
  const count = async (objective, options) =>
    (await multistart(objective, { ...wide, ...options })).minima.length;
  expect(await count(himmelblau)).toBe(4);
  expect(await count(himmelblau, { separation: 1e-3 })).toBe(1);
  expect(await count('(x[0]^2 - 1)^2 + (x[1] / 1e4)^4')).toBe(2);
});

test('a region stands in for bounds, and the best says when there is no bottom', async () => {
  const { best, minima } = await multistart('x[0]^3 - 3 * x[0]', {
    region: { lower: [-3], upper: [3] },
    starts: 50,
  });
  expect(best.status).toBe('unbounded');
  expect(minima.map(({ x }) => x[0].toFixed(4))).toEqual(['1.0000']);
});

test('every slice of every variable holds one start', () => {
  const starts = spreadStarts({ lower: [0, -50], upper: [50, 0] }, 50, 3);
  const slices = (variable) => range(50, (row) => Math.floor(Math.abs(starts[2 * row + variable])));
  for (const variable of [0, 1]) expect(slices(variable).sort((a, b) => a - b)).toEqual(range(50));
  expect(slices(0)).not.toEqual(slices(1));
});

test.each([
  [{ upper: [5, Infinity] }, /Variable 1 is unbounded/],
  [{ lower: [6, 0] }, /Variable 0 has no room/],
  [{ upper: [5] }, /upper has 1 numbers/],
  [{ lower: '-5' }, /lower must be an array/],
  [{ starts: 0 }, /starts must be/],
  [{ parameters: [1], start: [0, 0] }, /no "start"/],
])('%j is refused', async (change, message) => {
  const call = multistart(himmelblau, { ...square, ...change });
  await expect(call).rejects.toThrow(InputError);
  await expect(call).rejects.toThrow(message);
});
