import { describe, expect, test } from 'vitest';
import { BRANCH, BUS, GEN } from '../../../problems/acopf/case/grid.js';
import { references, relativeError, sharedCase, solveCompiled } from './support.js';

const options = { tolerance: 1e-6, maxIterations: 5000 };

describe.skipIf(!references)('congested grids (needs ../shared)', () => {
  test.each([
    ['1803_snem__api', 80_240],
    ['3120sp_k__api', 1_403_500],
    ['3970_goc__api', 1_749_400],
    ['4917_goc__api', 1_717_400],
    ['8387_pegase', 2_771_400],
  ])("%s converges to PGLib's cost, and its branches do not leap", async (name, cost) => {
    const grid = sharedCase(`congested/pglib_opf_case${name}.m`);
    const { status, objective, maxViolation, history } = await solveCompiled(grid, options);
    expect([status, maxViolation <= 1e-6]).toEqual(['converged', true]);
    expect(relativeError(objective, cost)).toBeLessThan(1e-4);
    const late = history.slice(-10).map(({ primalResidual }) => primalResidual);
    expect(late.sort((a, b) => a - b)[5]).toBeLessThan(0.3);
  });

  test.each([
    ['57_ieee', 1.168, 1],
    ['118_ieee', 1.46, 1],
    ['118_ieee', 1, 1.52],
    ['240_pserc', 1.28, 1],
    ['300_ieee', 1, 1.118],
    ['500_goc', 1.535, 1],
    ['500_goc', 1, 1.565],
  ])(
    '%s converges with loads times %f and ratings over %f, and is infeasible a tenth further',
    async (name, load, cut) => {
      const pushed = (further) => {
        const grid = sharedCase(`pglib/pglib_opf_case${name}.m`);
        for (const row of grid.gen) {
          const [pmax, qmax, qmin] = [row[GEN.pmax], Math.abs(row[GEN.qmax]), -Math.abs(row[GEN.qmin])];
          Object.assign(row, { [GEN.pmax]: 3 * pmax, [GEN.qmax]: 3 * qmax, [GEN.qmin]: 3 * qmin });
          row[GEN.pmin] = Math.min(row[GEN.pmin], 0);
        }
        for (const row of grid.bus) if (row[BUS.pd] > 0) row[BUS.pd] *= load * further;
        for (const row of grid.branch) row[BRANCH.rateA] /= cut * further;
        return grid;
      };
      expect((await solveCompiled(pushed(1), options)).status).toBe('converged');
      expect((await solveCompiled(pushed(1.1))).status).toBe('infeasible');
    },
  );
});
