import { expect, test } from 'vitest';
import { NINE_BUS_COST, nineBus, smallCase, solveCompiled, withLoads } from '../problems/acopf/support.js';
import { stored } from './support.js';

const saved = (name) => JSON.parse(String(stored(`power-flow-${name}.json`)));

test('a solution of release a3a4f7f warm-starts its grid, and a changed one', async () => {
  const warmStart = saved('solved');
  expect(await solveCompiled(nineBus(), { warmStart })).toMatchObject({
    status: 'converged',
    iterations: 5,
    objective: expect.closeTo(NINE_BUS_COST, 2),
  });
  const heavier = withLoads(nineBus(), 1.05);
  const [warm, cold] = [await solveCompiled(heavier, { warmStart }), await solveCompiled(heavier)];
  expect(warm.objective).toBeCloseTo(cold.objective, 2);
  expect(warm.iterations).toBeLessThan(cold.iterations / 4);
});

test('an unfinished solve of that release goes on, with the capability curve that its state lacks', async () => {
  const warmStart = saved('unfinished');
  const grid = smallCase('capability_curve');
  const { state } = await solveCompiled(grid, { warmStart, maxIterations: 0 });
  expect(state).toMatchObject(warmStart.state);
  expect(await solveCompiled(grid, { warmStart })).toMatchObject({
    status: 'converged',
    objective: expect.closeTo(3976.0625, 3),
  });
});
