import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../core/errors.js';
import { BRANCH, BUS, GEN } from '../../../problems/acopf/case/grid.js';
import { syntheticGrid } from '../../../problems/acopf/grids/synthetic.js';
import {
  branchRow,
  busRow,
  genRow,
  NINE_BUS_COST,
  nineBus,
  points,
  polynomial,
  relativeError,
  solveCompiled,
} from './support.js';

/** Plants on one bus with a load: the optimum is where their marginal costs meet. */
function copperPlate(load, ...costs) {
  return {
    baseMVA: 100,
    bus: [busRow(1, 3, load, 20)],
    gen: costs.map(() => genRow(1)),
    branch: [],
    gencost: costs,
  };
}

// The kernels and the host's Newton method share no model, so each checks the other.
describe.each([true, false])('with newton: %s', (newton) => {
  const solved = async (grid) => {
    const solution = await solveCompiled(grid, { newton, tolerance: 1e-5 });
    expect(solution.status).toBe('converged');
    expect(solution.maxViolation).toBeLessThanOrEqual(1e-5);
    return solution;
  };

  test.each([
    ['quadratic', 150, [polynomial(0.1, 10, 5), polynomial(0.05, 10, 0)], [50, 100], 20],
    ['cubic', 150, [polynomial(0.001, 0, 0, 0), polynomial(30, 0)], [100, 50], 30],
    ['quartic', 150, [polynomial(1e-5, 0, 0, 5, 0), polynomial(10, 0)], [50, 100], 10],
    ['at a kink', 150, [points([0, 0], [60, 600], [200, 6200]), polynomial(20, 0)], [60, 90], 20],
    ['past the last point', 150, [points([0, 0], [10, 50], [20, 150]), polynomial(20, 0)], [150, 0], 10],
    ['concave', 150, [polynomial(-0.01, 20, 0), polynomial(0.1, 8, 0)], [100, 50], 18],
    ['free', 150, [polynomial(0), polynomial(20, 0)], [150, 0], 0],
    ['negative', 150, [polynomial(-5, 0), polynomial(20, 0)], [150, 0], -5],
  ])('costs: %s', async (_, load, costs, outputs, price) => {
    const { gen, bus } = await solved(copperPlate(load, ...costs));
    expect(gen.map(({ pg }) => pg)).toEqual(outputs.map((output) => expect.closeTo(output, 1)));
    expect(bus[0].price).toBeCloseTo(price, 2);
  });

  test('reactive costs', async () => {
    const grid = copperPlate(100, polynomial(10, 0), polynomial(20, 0));
    grid.gencost.push(polynomial(0.3, 0, 0), polynomial(0.1, 0, 0));
    const { gen, objective, bus } = await solved(grid);
    expect([gen[0].qg, gen[1].qg, objective, bus[0].reactivePrice]).toEqual(
      [5, 15, 1030, 3].map((value) => expect.closeTo(value, 1)),
    );
  });

  test.each([
    ['rateA', { [BRANCH.rateA]: 50 }, ({ branch }) => Math.hypot(branch[0].pf, branch[0].qf), 50],
    ['angmax', { [BRANCH.angmax]: 2 }, ({ bus }) => bus[0].va - bus[1].va, 2],
  ])('a binding %s parts the prices', async (kind, cells, measure, limit) => {
    const solution = await solved({
      baseMVA: 100,
      bus: [busRow(1, 3), busRow(2, 2, 150)],
      gen: [genRow(1), genRow(2)],
      branch: [Object.assign(branchRow(1, 2), cells)],
      gencost: [polynomial(10, 0), polynomial(30, 0)],
    });
    expect(measure(solution)).toBeCloseTo(limit, 2);
    expect(solution.bus.map(({ price }) => price)).toEqual([expect.closeTo(10, 2), expect.closeTo(30, 2)]);
    expect(solution.binding).toContainEqual({
      kind,
      limit,
      value: expect.closeTo(limit, 2),
      multiplier: solution.branch[0].muSf + solution.branch[0].muSt + solution.branch[0].muAngmax,
      table: 'branch',
      row: 1,
      label: 'branch 1 (bus 1 to bus 2)',
    });
  });

  test('islands are solved side by side, each from its own reference angle', async () => {
    const grid = nineBus();
    const twin = nineBus((other) => (other.bus[0][BUS.va] = 30));
    const renumber = (rows, count) =>
      rows.map((row) => row.map((cell, column) => (column < count ? cell + 100 : cell)));
    grid.bus.push(busRow(50), busRow(51, 4, 10), ...renumber(twin.bus, 1));
    grid.gen.push(genRow(51), ...renumber(twin.gen, 1));
    grid.branch.push(branchRow(51, 1), ...renumber(twin.branch, 2));
    grid.gencost.push(polynomial(1, 1000), ...twin.gencost);
    const { objective, bus, gen, branch } = await solved(grid);
    expect(relativeError(objective, 2 * NINE_BUS_COST)).toBeLessThan(1e-5);
    expect([bus[0].va, bus[11].va, bus[15].va - bus[4].va]).toEqual([0, 30, expect.closeTo(30, 2)]);
    expect([bus[9].price, bus[10].price, gen[3].pg, branch[9].pf]).toEqual([0, 0, 0, 0]);
  });

  test.each([
    [
      'infinite limits',
      (grid) =>
        grid.gen.forEach((row) =>
          Object.assign(row, { 3: Infinity, 4: -Infinity, 8: Infinity, 9: -Infinity }),
        ),
    ],
    [
      'a line as two parallel ones',
      (grid) =>
        grid.branch.splice(
          1,
          1,
          ...Array(2).fill(grid.branch[1].map((cell, at) => cell * ([1, 1, 2, 2, 0.5][at] ?? 1))),
        ),
    ],
    ['a phase shift on a radial line', (grid) => (grid.branch[0][BRANCH.shift] = 30)],
    ['a loop on one bus', (grid) => grid.branch.push(branchRow(5, 5))],
    [
      'another base power',
      (grid) => {
        grid.baseMVA = 1;
        for (const row of grid.branch)
          Object.assign(row, { 2: row[2] / 100, 3: row[3] / 100, 4: row[4] * 100 });
      },
    ],
  ])('the 9-bus optimum survives %s', async (_, change) => {
    expect(relativeError((await solved(nineBus(change))).objective, NINE_BUS_COST)).toBeLessThan(1e-5);
  });

  test('a grid without costs gets a feasible point', async () => {
    expect((await solved(nineBus((grid) => grid.gencost.fill(polynomial(0))))).objective).toBe(0);
  });
});

test('ADMM alone and the Newton finish agree on taps, shifters, shunts and fixed quantities', async () => {
  const within = (min, max) =>
    fc.integer({ min: 0, max: 1000 }).map((step) => min + ((max - min) * step) / 1000);
  const changes = fc.tuple(
    within(0.95, 1.05),
    within(-5, 5),
    within(0, 10),
    within(-20, 20),
    within(1, 1.05),
  );
  const property = fc.asyncProperty(changes, async ([tap, shift, gs, bs, fixed]) => {
    const grid = nineBus(({ branch, bus, gen }) => {
      Object.assign(branch[2], { [BRANCH.tap]: tap, [BRANCH.shift]: shift });
      Object.assign(bus[6], { [BUS.gs]: gs, [BUS.bs]: bs });
      Object.assign(bus[1], { [BUS.vmin]: fixed, [BUS.vmax]: fixed });
      Object.assign(gen[2], { [GEN.pmin]: 80, [GEN.pmax]: 80 });
    });
    const [alone, finished] = [
      await solveCompiled(grid, { newton: false, tolerance: 1e-6 }),
      await solveCompiled(grid, { tolerance: 1e-6 }),
    ];
    expect([alone.status, finished.status, alone.newtonSteps]).toEqual(['converged', 'converged', 0]);
    expect(finished.iterations).toBeLessThan(alone.iterations);
    expect(relativeError(alone.objective, finished.objective)).toBeLessThan(1e-6);
  });
  await fc.assert(property, { seed: 2, numRuns: 20 });
});

test('a price is what one more MW at that bus costs', async () => {
  const grid = syntheticGrid({ buses: 60, seed: 3 });
  const { bus } = await solveCompiled(grid, { tolerance: 1e-7 });
  for (const row of [5, 25, 45]) {
    const costWith = async (extra) => {
      const changed = structuredClone(grid);
      changed.bus[row][BUS.pd] += extra;
      return (await solveCompiled(changed, { tolerance: 1e-7 })).objective;
    };
    expect(
      relativeError(((await costWith(0.05)) - (await costWith(-0.05))) / 0.1, bus[row].price),
    ).toBeLessThan(1e-3);
  }
});

test('synthetic grids converge', async () => {
  const property = fc.asyncProperty(fc.integer({ min: 2, max: 200 }), fc.nat(1000), async (buses, seed) => {
    const { status, maxViolation } = await solveCompiled(syntheticGrid({ buses, seed }));
    expect([status, maxViolation <= 1e-3]).toEqual(['converged', true]);
  });
  await fc.assert(property, { seed: 4, numRuns: 25 });
});

test('a damaged grid ends in a named error or an honest result', async () => {
  const cell = fc.constantFrom(0, -1, 1, 2, 4, 0.5, 1e-12, 1e9, -1e9, 1e29, 1e300, NaN, Infinity, -Infinity);
  const damage = fc.tuple(fc.constantFrom('bus', 'gen', 'branch', 'gencost'), fc.nat(8), fc.nat(12), cell);
  const property = fc.asyncProperty(fc.array(damage, { minLength: 1, maxLength: 3 }), async (damages) => {
    const grid = nineBus();
    for (const [table, row, column, value] of damages) grid[table][row % grid[table].length][column] = value;
    const outcome = await solveCompiled(grid, { maxIterations: 1000 }).catch((error) => error);
    if (outcome instanceof Error) return void expect(outcome).toBeInstanceOf(InputError);
    expect(outcome.message).toMatch(outcome.status === 'converged' ? /is feasible/ : /did not converge/);
    if (outcome.status === 'converged')
      expect([outcome.maxViolation <= 1e-3, Number.isFinite(outcome.objective)]).toEqual([true, true]);
  });
  await fc.assert(property, { seed: 5, numRuns: 400 });
});
