import { afterAll, describe, expect, test } from 'vitest';
import { createSolver, shardedBackend } from '../../../api/entries/index.js';
import { cpuBackend } from '../../../backends/cpu/index.js';
import { batchOf, checkBackend, expectPlanted, family } from './planted.js';

const oneThread = { backend: 'cpu', threads: 1 };
const relations = ['==', '==', '<=', '<=', '>=', '<=', '>='];
const { problem, draws } = family(6, relations);
const solver = await createSolver(problem, oneThread);
afterAll(() => solver.dispose());

describe.each([0, 6])('in units spread over ±%i decades', (decades) => {
  test('a planted solution is found, with its multipliers', async () => {
    const drawn = draws(1000, { decades });
    expectPlanted(await solver.solve(batchOf(drawn)), drawn, { x: 1e-6, multipliers: 1e-4 });
  });

  test.each([1e-4, 1, 100])('a conflict of %f is infeasible, and named', async (gap) => {
    const result = await solver.solve(batchOf(draws(300, { decades, gap })));
    expect(result.status.flatMap((status, k) => (status === 'infeasible' ? [] : [[k, status]]))).toEqual([]);
    for (const { conflict } of result) expect(conflict).toContain(relations.length - 1);
  });
});

test('an answer with its multipliers is a start that needs next to no work', async () => {
  const batch = batchOf(draws(200));
  const cold = await solver.solve(batch);
  const total = ({ iterations }) => iterations.reduce((sum, count) => sum + count);
  const warm = await solver.solve({ ...batch, start: cold.x, multipliers: cold.multipliers });
  expect(warm.failed).toEqual([]);
  expect(total(warm)).toBeLessThan(200);
  expect(total(await solver.solve({ ...batch, start: cold.x }))).toBeGreaterThan(5 * 200);
});

describe('backends agree', async () => {
  const expected = await checkBackend(oneThread);

  test('a pause after every iteration changes no bit', async () => {
    const hurried = {
      name: 'hurried',
      async open(options) {
        const device = await cpuBackend.open(options);
        return Object.create(device, { limits: { value: { ...device.limits, instanceWork: 1 } } });
      },
    };
    expect(await checkBackend({ backend: hurried, threads: 1 })).toEqual(expected);
  });

  test('shards give the bits of one device', async () => {
    expect(await checkBackend({ backend: shardedBackend([oneThread, oneThread]) })).toEqual(expected);
  });

  test('the reference, which checks the rules of the IR', () => checkBackend({ backend: 'reference' }, 4));
  test('the CPU in f32', () => checkBackend({ ...oneThread, precision: 'f32' }, 300));
});
