import { expect, test } from 'vitest';
import { solvePeriods, solveScenarios, syntheticGrid } from '../../../../api/entries/opf.js';
import { GEN } from '../../../../problems/acopf/case/grid.js';
import { buildNetwork } from '../../../../problems/acopf/network/build.js';
import { verify } from '../../../../problems/acopf/network/verify.js';
import { rampLimit } from '../../../../problems/acopf/scenarios/ramp-limits.js';
import { nineBus, points, polynomial, relativeError, withLoads } from '../support.js';

const here = { backend: 'cpu', threads: 1 };
const DAY = [0.7, 1, 1.1, 0.8].map((scale) => ({ scale }));
/** In MW an hour. */
const TIGHT = [60, 20, 30];
/** The optimum of the 9-bus system over `DAY` under `TIGHT`, in $, by SciPy's SLSQP on the whole problem. */
const TIGHT_COST = 18627.5237;

const withRates = (row, rates) => [...row.slice(0, 10), 0, 0, 0, 0, 0, 0, ...rates];
const ramped = (limits, grid = nineBus()) => ({
  ...grid,
  gen: grid.gen.map((row, at) => withRates(row, [0, 0, limits[at] / 2])),
});
const total = (results) => results.reduce((sum, { objective }) => sum + objective, 0);

/** In per unit, from the reported voltages and dispatch. */
function worstViolation(grid, scales, periods, limits) {
  const column = (rows, key, unit) => Float64Array.from(rows, (row) => row[key] / unit);
  const excesses = periods.flatMap(({ bus, gen }, at) => [
    verify(buildNetwork(withLoads(grid, scales[at].scale)), {
      vm: column(bus, 'vm', 1),
      va: column(bus, 'va', 180 / Math.PI),
      pg: column(gen, 'pg', grid.baseMVA),
      qg: column(gen, 'qg', grid.baseMVA),
    }).maxViolation,
    ...gen.map(({ pg }, row) =>
      at === 0 ? 0 : (Math.abs(pg - periods[at - 1].gen[row].pg) - limits[row]) / grid.baseMVA,
    ),
  ]);
  return Math.max(...excesses);
}

test.each([
  ['the 9-bus system', nineBus(), DAY],
  ['a synthetic grid', syntheticGrid({ buses: 60 }), [0.96, 1, 0.98].map((scale) => ({ scale }))],
])('with slack ramps, the periods of %s match separate solves', async (_, grid, scales) => {
  // Narrower than the generators' ranges, or the ramps would be left out.
  const limits = grid.gen.map((row) => 0.9 * (row[GEN.pmax] - row[GEN.pmin]));
  const coupled = await solvePeriods(ramped(limits, grid), scales, here);
  expect(coupled).toMatchObject({ status: 'converged', bindingRamps: [], warnings: [] });
  (await solveScenarios(grid, scales, here)).forEach(({ objective, gen }, at) => {
    expect(relativeError(coupled.periods[at].objective, objective)).toBeLessThan(1e-5);
    gen.forEach(({ pg }, row) => expect(coupled.periods[at].gen[row].pg).toBeCloseTo(pg, 1));
  });
});

test.each([
  ['with the Newton finish', true, 1e-6],
  ['by ADMM alone', false, 2e-4],
])('tight ramps bind and raise the cost to the known optimum, %s', async (_, newton, accuracy) => {
  const solution = await solvePeriods(ramped(TIGHT), DAY, { ...here, newton });
  expect(solution.status).toBe('converged');
  expect(relativeError(solution.cost, TIGHT_COST)).toBeLessThan(accuracy);
  expect(solution.cost).toBeGreaterThan(1.001 * total(await solveScenarios(nineBus(), DAY, here)));
  const violation = worstViolation(nineBus(), DAY, solution.periods, TIGHT);
  expect(violation).toBeLessThan(newton ? 1e-5 : 1e-3);
  expect(solution.maxViolation).toBeCloseTo(violation, 10);
  const held = solution.bindingRamps.filter(({ generator }) => generator === 2);
  expect(held.map(({ period, change }) => [period, Math.round(change)])).toEqual([
    [1, 20],
    [3, -20],
  ]);
});

test('piecewise-linear and reactive costs go with ramps', async () => {
  const grid = nineBus(({ gencost }) => {
    gencost[1] = points([0, 0], [90, 900], [130, 1500], [300, 7000]);
    gencost.push(...[0.01, 0.02, 0.03].map((square) => polynomial(square, 0, 0)));
  });
  const solve = (options) => solvePeriods(ramped(TIGHT, grid), DAY, { ...here, ...options });
  const [finished, alone] = [await solve({}), await solve({ newton: false, tolerance: 1e-5 })];
  expect([finished.status, alone.status]).toEqual(['converged', 'converged']);
  expect(finished.bindingRamps).not.toEqual([]);
  expect(relativeError(finished.cost, alone.cost)).toBeLessThan(1e-5);
  expect(worstViolation(grid, DAY, finished.periods, TIGHT)).toBeLessThan(1e-5);
});

test('the price of a limit allows for the ramp that holds the next period', async () => {
  const solveAt = (pmin) =>
    solvePeriods(
      ramped(
        TIGHT,
        nineBus(({ gen }) => (gen[1][GEN.pmin] = pmin)),
      ),
      DAY.slice(0, 2),
      { ...here, tolerance: 1e-8 },
    );
  const [low, high] = [await solveAt(109.99), await solveAt(110.01)];
  expect(low.bindingRamps).toContainEqual(expect.objectContaining({ generator: 2, period: 1 }));
  expect(low.periods[0].gen[1].muPmin).toBeGreaterThan(1);
  expect(low.periods[0].gen[1].muPmin).toBeCloseTo((high.cost - low.cost) / 0.02, 1);
});

test('ramps that cannot follow the load are not a solution', async () => {
  const solution = await solvePeriods(nineBus(), DAY, { ...here, rampPercent: 1 });
  expect(solution.status).toBe('infeasible');
  expect(solution.maxViolation).toBeCloseTo(
    worstViolation(nineBus(), DAY, solution.periods, [2.5, 3, 2.7]),
    10,
  );
});

test('an excess over a ramp limit is reported with its generator and period', async () => {
  const { status, message, periods } = await solvePeriods(
    nineBus(),
    [{ scale: 0.1 }, { name: 'noon', scale: 2.5 }],
    { ...here, rampPercent: 1, maxIterations: 0 },
  );
  expect(status).toBe('iteration-limit');
  expect(message).toMatch(/ in period noon\.$/);
  const amount = expect.closeTo((periods[1].gen[1].pg - periods[0].gen[1].pg - 3) / 100, 10);
  expect(periods[1].violations).toContainEqual(
    expect.objectContaining({ kind: 'ramp', table: 'gen', row: 2, amount }),
  );
});

test('a generator that trips or comes back is not held by its ramp', async () => {
  const { status, periods } = await solvePeriods(
    ramped([200, 200, 5]),
    [{}, { generatorOutages: [3] }, {}],
    here,
  );
  expect(status).toBe('converged');
  expect(periods.map(({ gen }) => Math.round(gen[2].pg))).toEqual([94, 0, 94]);
});

test('without limits the periods are independent, and the cost follows their length', async () => {
  const { cost, periods, warnings } = await solvePeriods(nineBus(), DAY, { ...here, minutes: 15 });
  expect(warnings).toEqual([expect.stringContaining('No generator has a ramp limit')]);
  expect(cost).toBeCloseTo(total(periods) / 4, 6);
});

test.each([
  [[1, 20, 45], { minutes: 60 }, 90],
  [[1, 20, 0], { minutes: 15 }, 30],
  [[1.5], { minutes: 10 }, 15],
  [[0, 0, 0], { minutes: 60 }, Infinity],
  [[1, 20, 45], { minutes: 15, rampPercent: 10 }, 25],
])('the rates %j at %j allow %d MW', (rates, pace, limit) => {
  expect(
    rampLimit(
      nineBus(({ gen }) => (gen[0] = withRates(gen[0], rates))),
      0,
      pace,
    ),
  ).toBe(limit);
});

test('bad input names its place', async () => {
  await expect(solvePeriods(nineBus(), [{}, { name: 'noon', scale: 9 }])).rejects.toThrow(
    /^Period 2 \("noon"\): Too little/,
  );
  await expect(solvePeriods(ramped([1, -2, 3]), DAY)).rejects.toThrow(/Row 2 of the gen table: RAMP_30/);
  await expect(solvePeriods(nineBus(), DAY, { minutes: 0 })).rejects.toThrow(/minutes/);
  await expect(solvePeriods(nineBus(), [])).rejects.toThrow(/one or more/);
});
