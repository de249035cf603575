import { expect, test } from 'vitest';
import { BRANCH } from '../../../problems/acopf/case/grid.js';
import { branchRow, busRow, genRow, nineBus, polynomial, solveCompiled } from './support.js';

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
  const solution = await solveCompiled(nineBus(), {}, { runawayPrice: 1e-9 });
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
