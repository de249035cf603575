import { describe, expect, test } from 'vitest';
import { solveOpf } from '../../../api/entries/opf.js';
import { references, relativeError, sharedCase, solveCompiled } from './support.js';

/** The larger grids are left to bench/opf-cases.ts. */
const isQuick = (path) => Number(/\d+/.exec(path)?.[0] ?? 0) <= 600 || /case(1354pegase|2868rte)/.test(path);
const paths = Object.keys(references ?? {}).filter((path) => references[path].objective && isQuick(path));

describe.skipIf(!references)('published grids (needs ../shared)', () => {
  test.each(paths)('%s converges to its reference cost with no option set', async (path) => {
    const { status, objective, maxViolation } = await solveCompiled(sharedCase(path));
    expect(status).toBe('converged');
    expect(relativeError(objective, references[path].objective)).toBeLessThan(1e-4);
    expect(maxViolation).toBeLessThanOrEqual(1e-3);
  });

  test.each([
    ['matpower/case300.m', 1000],
    ['pglib/pglib_opf_case118_ieee__api.m', 2500],
    ['pglib/pglib_opf_case118_ieee__sad.m', 2000],
    ['pglib/pglib_opf_case300_ieee.m', 2500],
  ])('%s converges by ADMM alone within %i iterations', async (path, maxIterations) => {
    const { status, objective } = await solveCompiled(sharedCase(path), { newton: false, maxIterations });
    expect(status).toBe('converged');
    expect(relativeError(objective, references[path].objective)).toBeLessThan(2e-4);
  });

  test('a feeder that f32 cannot resolve is not called infeasible', async () => {
    const options = { precision: 'f32', threads: 1, maxIterations: 6000, newton: false };
    const { status, message } = await solveOpf(sharedCase('matpower/case141.m'), options);
    expect(status).not.toBe('infeasible');
    expect(message).toMatch(/Prices grew without bound.*use a higher precision/);
  });

  test('case9target, which has no solution, does not converge', async () => {
    expect((await solveCompiled(sharedCase('matpower/case9target.m'))).status).toBe('infeasible');
  });
});
