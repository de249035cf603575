import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BRANCH } from '../../../problems/acopf/case/grid.js';
import { flowsOf } from '../../../problems/acopf/network/verify.js';
import { certainOverload } from '../../../problems/acopf/solver/overload.js';
import {
  branchRow,
  busRow,
  genRow,
  NINE_BUS_COST,
  nineBus,
  polynomial,
  smallCase,
  solveCompiled,
} from './support.js';

/** A load of 80 MW behind a line without loss that carries 50 MVA. */
const bottleneck = () => {
  const line = branchRow(1, 2, 0, 1e-3);
  line[BRANCH.rateA] = 50;
  return {
    baseMVA: 100,
    bus: [busRow(1, 3), busRow(2, 1, 80)],
    gen: [genRow(1)],
    branch: [line],
    gencost: [polynomial(10, 0)],
  };
};

test.each([{}, { newton: false }, { tolerance: 0.1 }, { tolerance: 1e-12 }])(
  'an infeasible grid gives its point of least imbalance, and no prices, with %j',
  async (options) => {
    const solution = await solveCompiled(bottleneck(), options);
    expect(solution).toMatchObject({
      status: 'infeasible',
      message: expect.stringMatching(/least imbalance found is 30 MW and 0 MVAr.*at bus 2\./),
      maxViolation: expect.closeTo(0.3, 2),
      gen: [{ pg: expect.closeTo(50, 1) }],
      bus: [{ price: 0 }, { price: 0 }],
    });
  },
);

test('a feasible grid is not called infeasible when its prices seem to run away', async () => {
  const solution = await solveCompiled(nineBus(), { newton: false }, { runawayPrice: 1e-9 });
  expect(solution).toMatchObject({
    status: 'diverged',
    message: expect.stringContaining('The point is feasible'),
  });
  expect(solution.maxViolation).toBeLessThan(1e-3);
});

test('the check counts against the iteration limit, and one that is cut short decides nothing', async () => {
  const reports = [];
  const { history, iterations } = await solveCompiled(bottleneck(), {
    onProgress: ({ iteration }) => reports.push(iteration),
  });
  expect(reports.at(-1)).toBe(iterations);
  const maxIterations = history.at(-1).iteration + 3;
  expect(await solveCompiled(bottleneck(), { maxIterations })).toMatchObject({
    status: 'iteration-limit',
    iterations: maxIterations,
    message: expect.stringContaining('not known whether the limits can all be met'),
  });
});

const parallel = (limits) => `mpc.branch(2, :) = mpc.branch(1, :); mpc.branch(:, 12:13) = ${limits};`;
const triangle = `mpc.bus(3, :) = [3 1 0 0 0 0 1 1 0 110 1 1.1 0.9]; mpc.branch(2, :) = mpc.branch(1, :);
  mpc.branch(3, :) = mpc.branch(1, :); mpc.branch(:, [1 2 12 13]) = [1 2 -30 3; 1 3 2 30; 3 2 2 30];`;
const chain = `mpc.bus(3, :) = [3 1 0 0 0 0 1 1 0 110 1 1.1 0.9]; mpc.branch(2, :) = mpc.branch(1, :);
  mpc.branch(:, [1 2 9]) = [1 3 1.15; 3 2 1.15];`;

test.each([
  ['pinned_voltages', '', ['Vmax of bus 1', 'Vmin of bus 2']],
  ['tap_conflict', '', ['rateA of branch 1 (bus 1 to bus 2) with its tap of 1.3', 'Vmin of bus 2']],
  ['tap_conflict', 'mpc.branch(1, 9) = 1.253;', ['branch 1 (bus 1 to bus 2) with its tap of 1.253']],
  ['tap_conflict', chain, ['rateA of branch 1', 'rateA of branch 2', 'Vmax of bus 1']],
  ['wind', 'mpc.branch(1, 5:6) = [1 5];', ['rateA of branch 1']],
  ...['2 30; -30 1', '3 30; -30 1', '5 30; -30 1', '2.5 30; -30 2', '10 30; -30 -1'].map((limits) => [
    'wind',
    parallel(`[${limits}]`),
    ['angmin of branch 1', 'angmax of branch 2'],
  ]),
  ['wind', triangle, ['angmax of branch 1', 'angmin of branch 2', 'angmin of branch 3']],
  ['wind', 'mpc.branch(1, [6 12 13]) = [20 10 30];', ['rateA of branch 1', 'angmin of branch 1']],
  ['capability_curve', 'mpc.gen(1, 10) = 90;', ['capability curve of generator 1']],
])('the limits that conflict in %s are named: %s', async (name, more, named) => {
  const { status, message, binding } = await solveCompiled(smallCase(name, more));
  expect(status).toBe('infeasible');
  for (const limit of named) expect(message).toContain(limit);
  expect(binding.length).toBeGreaterThanOrEqual(named.length);
});

test.each([0, 1, 2, 3, 4, 5, 6, 7, 8])('branch %i is named where its own limits overload it', async (at) => {
  const changes = [
    [{ tap: 1.7 + at / 10, rateA: 30 }, `rateA of branch ${at + 1} `],
    [{ angmin: 15 + at, angmax: 40, rateA: 5 }, `angmin of branch ${at + 1} `],
  ];
  for (const [change, named] of changes) {
    const grid = nineBus();
    for (const [column, value] of Object.entries(change)) grid.branch[at][BRANCH[column]] = value;
    expect(await solveCompiled(grid)).toMatchObject({
      status: 'infeasible',
      message: expect.stringContaining(named),
    });
  }
});

test('no point within the limits has less flow than a certain overload claims', () => {
  const between = (min, max) => fc.double({ min, max, noNaN: true });
  const line = fc.record({
    g: between(0, 5),
    b: fc.oneof(between(-30, -1), between(1, 30)),
    charging: between(0, 2),
    tap: between(0.5, 2),
    shift: between(-3, 3),
    angleMin: between(-1, 0.3),
    angleMax: between(0.3, 1),
  });
  const buses = [0, 1].map(() => ({ vmin: 0.9, vmax: 1.1 }));
  fc.assert(
    fc.property(line, between(0.9, 1.1), between(0.9, 1.1), between(0, 1), (shape, from, to, share) => {
      const branch = { ...shape, from: 0, to: 1 };
      const angle = shape.angleMin + share * (shape.angleMax - shape.angleMin);
      const [pf, qf, pt, qt] = flowsOf(branch, { vm: [from, to], va: [angle, 0] });
      const rating = Math.max(Math.hypot(pf, qf), Math.hypot(pt, qt)) + 1e-6;
      expect(certainOverload({ buses, branches: [{ ...branch, rating }] })).toBeUndefined();
    }),
    { seed: 1, numRuns: 5000 },
  );
});

test('guarded Newton steps solve a feasible grid on which prices seem to run away', async () => {
  expect(await solveCompiled(nineBus(), {}, { runawayPrice: 1e-9 })).toMatchObject({
    status: 'converged',
    objective: expect.closeTo(NINE_BUS_COST, 2),
  });
});
