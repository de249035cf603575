import { expect, test } from 'vitest';
import { minimize, multistart } from '../../../api/entries/index.js';
import { testUnitsOn } from './units.js';

for (const backend of ['cpu', 'reference'])
  for (const precision of ['f64', 'f32']) testUnitsOn({ backend, precision });

test('an explicit tolerance is still on the gradient, in its own units', async () => {
  const { status, iterations } = await minimize('1e-9 * (x[0] - 3)^2', { start: [0], tolerance: 1e-6 });
  expect([status, iterations]).toEqual(['converged', 0]);
});

test.each([1e-12, 1e12])('multistart finds the same minima in an objective times %d', async (scale) => {
  const objective = `${scale} * (((x[0] / 1e7)^2 + x[1] - 11)^2 + (x[0] / 1e7 + x[1]^2 - 7)^2)`;
  const { minima, failures } = await multistart(objective, {
    lower: [-5e7, -5],
    upper: [5e7, 5],
    starts: 200,
  });
  expect([minima.length, failures]).toEqual([4, 0]);
  for (const { value } of minima) expect(value / scale).toBeLessThan(1e-16);
});
