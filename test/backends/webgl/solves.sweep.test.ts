import { expect, test } from 'vitest';
import { minimize } from '../../../api/entries/index.js';
import { solveOpf } from '../../../api/entries/opf.js';
import { nineBusGrid } from '../../../problems/acopf/grids/nine-bus.js';
import { checkHardCase, hardCases } from '../../support/hard-cases.js';
import { describeWebgl } from './support.js';

for (const precision of ['f32', 'f32x2']) {
  describeWebgl(`hard cases on WebGL in ${precision}`, () => {
    test.each(hardCases)('$kind', (hardCase) =>
      checkHardCase(minimize, hardCase, { backend: 'webgl', precision }),
    );
  });
}

describeWebgl('power flow on WebGL', () => {
  test('the nine-bus grid costs what it does on the CPU', async () => {
    const expected = await solveOpf(nineBusGrid(), { backend: 'cpu', threads: 1 });
    const solution = await solveOpf(nineBusGrid(), { backend: 'webgl' });
    expect(solution).toMatchObject({ status: 'converged', backend: { name: 'webgl' } });
    expect(Math.abs(solution.objective / expected.objective - 1)).toBeLessThan(1e-3);
    expect(solution.maxViolation).toBeLessThan(1e-3);
  });
});
