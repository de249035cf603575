import { expect, test } from 'vitest';
import { BRANCH, BUS, GEN } from '../../../problems/acopf/case/grid.js';
import { branchRow, busRow, genRow, nineBus, points, polynomial, solveCompiled } from './support.js';

/** A multiplier, its row, its limit's column, a value at which that limit binds, and a small step that relaxes it. */
const LIMITS = [
  ['muVmax', 'bus', 4, BUS.vmax, 1, 1e-4],
  ['muVmin', 'bus', 8, BUS.vmin, 1.073, -1e-5],
  ['muPmax', 'gen', 1, GEN.pmax, 100, 0.01],
  ['muPmin', 'gen', 0, GEN.pmin, 150, -0.01],
  ['muQmax', 'gen', 0, GEN.qmax, -20, 0.01],
  ['muQmin', 'gen', 2, GEN.qmin, 20, -0.01],
  ['muSf + muSt', 'branch', 4, BRANCH.rateA, 50, 0.01],
  ['muAngmax', 'branch', 0, BRANCH.angmax, 1.5, 1e-3],
  ['muAngmin', 'branch', 6, BRANCH.angmin, -2, -1e-3],
];

test.each(LIMITS)('%s is what more room would save', async (name, table, row, column, limit, step) => {
  const solveAt = (value, options) =>
    solveCompiled(
      nineBus((grid) => (grid[table][row][column] = value)),
      options,
    );
  const exact = { tolerance: 1e-8 };
  const [tighter, looser] = [await solveAt(limit - step, exact), await solveAt(limit + step, exact)];
  const saving = (tighter.objective - looser.objective) / (2 * Math.abs(step));
  expect(saving).toBeGreaterThan(0.01);
  const share = async (options) => {
    const result = (await solveAt(limit, options))[table][row];
    return name.split(' + ').reduce((sum, key) => sum + result[key], 0) / saving;
  };
  expect(await share({})).toBeCloseTo(1, 2);
  expect(await share({ newton: false, tolerance: 1e-5 })).toBeCloseTo(1, 1);
});

test.each([
  [[1, 2], 'muSf', 'muSt'],
  [[2, 1], 'muSt', 'muSf'],
])('the rating of the lossy line %j binds at the end that sends', async (ends, sending, receiving) => {
  const line = branchRow(...ends, 0.05, 0.01);
  line[BRANCH.rateA] = 50;
  const { branch } = await solveCompiled({
    baseMVA: 100,
    bus: [busRow(1, 3), busRow(2, 2, 80)],
    gen: [genRow(1), genRow(2)],
    branch: [line],
    gencost: [polynomial(10, 0), polynomial(30, 0)],
  });
  const delivered = 1 - (2 * 0.05 * 0.5) / 1.1 ** 2;
  expect(branch[0]).toMatchObject({ [sending]: expect.closeTo(30 * delivered - 10, 2), [receiving]: 0 });
});

test('a limit with room costs nothing, also at a kink of the cost', async () => {
  const { gen, branch } = await solveCompiled(
    nineBus(({ gencost }) => (gencost[1] = points([0, 0], [120, 1200], [300, 12000]))),
  );
  expect(gen[1].pg).toBeCloseTo(120, 2);
  const multipliers = [...gen, ...branch].flatMap((row) =>
    Object.entries(row).flatMap(([key, value]) => (key.startsWith('mu') ? [value] : [])),
  );
  expect(multipliers).toEqual(new Array(4 * (3 + 9)).fill(0));
});

test('a fixed output is held by one of its two limits', async () => {
  const { bus, gen } = await solveCompiled(nineBus((grid) => grid.gen[0].splice(GEN.pmax, 2, 50, 50)));
  const marginalCost = 2 * 0.11 * 50 + 5;
  expect(gen[0]).toMatchObject({ muPmax: expect.closeTo(bus[0].price - marginalCost, 6), muPmin: 0 });
});
