import { expect, test } from 'vitest';
import { minimize } from '../../../api/entries/index.js';
import { Scatter } from '../../../conformance/random.js';

const dot = (a, b) => a.reduce((sum, entry, i) => sum + entry * b[i], 0);

test('128 dense constraints on 24 variables', async () => {
  const [random, n, active] = [new Scatter(1), 24, 12];
  const solution = random.list(n, -1, 1);
  const rows = Array.from({ length: 128 }, () => random.list(n, -1, 1));
  const limits = rows.map((row, i) => dot(row, solution) + (i < active ? 0 : random.between(0.1, 1)));
  const target = solution.map(
    (entry, j) => entry + rows.slice(0, active).reduce((sum, row) => sum + row[j], 0),
  );
  const { status, x, multipliers } = await minimize(
    'x.reduce((sum, entry, j) => sum + (entry - target[j])^2 / 2, 0)',
    {
      start: solution.map(() => 0),
      constants: { dot, rows, limits, target },
      constraints: 'rows.map((row, i) => dot(row, x) <= limits[i])',
      threads: 1,
    },
  );
  expect(status).toBe('converged');
  expect(x).toEqual(solution.map((entry) => expect.closeTo(entry, 6)));
  expect(multipliers).toEqual(rows.map((_, i) => expect.closeTo(i < active ? -1 : 0, 6)));
});
