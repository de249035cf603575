import { expect, test } from 'vitest';
import { isSolved, runPublished } from '../../../bench/support/published-constrained.js';
import { sharedJson } from '../../support/shared.js';

const published = sharedJson('problems/constrained.json');

test.skipIf(!published).each([
  ['as they stand', [0], 66],
  ['in other units', [1, 2, 3, 4, 5, 6, 7, 8], 62],
])("Hock and Schittkowski's problems in ../shared, %s", async (_, seeds, least) => {
  const missed = seeds.map(() => []);
  for (const problem of published) {
    const runs = await runPublished(problem, seeds, { backend: 'cpu', threads: 1 });
    runs.forEach((run, k) => {
      if (run.status === 'converged') expect(run.breach, problem.name).toBeLessThan(1e-6);
      if (!isSolved(run)) missed[k].push(problem.name);
    });
  }
  expect(published).toHaveLength(68);
  for (const names of missed) expect(68 - names.length, names.join()).toBeGreaterThanOrEqual(least);
});
