import { expect, test } from 'vitest';
import { syntheticGrid } from '../../../api/entries/opf.js';
import { BRANCH, GEN } from '../../../problems/acopf/case/grid.js';
import { apparentPower } from '../../../problems/acopf/report/digest.js';
import { NINE_BUS_COST, nineBus, polynomial, relativeError, smallCase, solveCompiled } from './support.js';

/** Every rating is just above the flow of a dispatch for other costs, so the grid is feasible, and only just. */
async function congested(seed) {
  const grid = syntheticGrid({ buses: 60, seed });
  const { branch } = await solveCompiled({ ...grid, gencost: grid.gencost.toReversed() });
  grid.branch.forEach((row, at) => (row[BRANCH.rateA] = 1.01 * apparentPower(branch[at]) + 0.1));
  return grid;
}

/** A solve this old takes guarded steps after its first epoch. */
const LATE = { age: 1e4 };

test.each([1, 2, 3])(
  'a congested grid has one cost, however early guarded steps take over: %i',
  async (seed) => {
    const grid = await congested(seed);
    const usual = await solveCompiled(grid, { maxIterations: 5000 });
    const guarded = await solveCompiled(grid, { tolerance: 1e-6, maxIterations: 5 }, LATE);
    expect([usual.status, guarded.status]).toEqual(['converged', 'converged']);
    expect(guarded.maxViolation).toBeLessThan(1e-6);
    expect(relativeError(usual.objective, guarded.objective)).toBeLessThan(1e-5);
  },
);

test.each([
  ['capability_curve', 3976.0625],
  ['load_power_factor', -3790.8844],
  ['toggle_call', 3660.4959],
])('guarded steps solve %s from a flat start', async (name, cost) => {
  expect((await solveCompiled(smallCase(name), { maxIterations: 1 }, LATE)).objective).toBeCloseTo(cost, 3);
});

test('a solve that ADMM has finished still gets the Newton steps', async () => {
  const warmStart = await solveCompiled(nineBus(), { newton: false, tolerance: 1e-4 });
  const { iterations, newtonSteps, objective } = await solveCompiled(
    nineBus(),
    { warmStart },
    { fromSolution: false },
  );
  expect([iterations, newtonSteps > 0]).toEqual([30, true]);
  expect(Math.abs(objective - NINE_BUS_COST)).toBeLessThan(5e-4);
});

test('ADMM finds the level of prices where power that is next to free cannot get out', async () => {
  const grid = nineBus(({ gen, gencost, branch }) => {
    for (let copy = 0; copy < 4; copy++) {
      gen.push(Object.assign([...gen[0]], { [GEN.pmin]: 0 }));
      gencost.push(polynomial(1e-5, 0));
    }
    branch[0][BRANCH.rateA] = 60;
  });
  const [alone, finished] = [
    await solveCompiled(grid, { newton: false, maxIterations: 2000 }),
    await solveCompiled(grid),
  ];
  expect([alone.status, finished.status]).toEqual(['converged', 'converged']);
  expect(relativeError(alone.objective, finished.objective)).toBeLessThan(2e-4);
});
