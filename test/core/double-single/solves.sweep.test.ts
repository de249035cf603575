import { describe, expect, test } from 'vitest';
import { minimize } from '../../../api/entries/index.js';
import { cpuBackend } from '../../../backends/cpu/index.js';
import { referenceBackend } from '../../../backends/reference/index.js';
import { checkHardCase, hardCases } from '../../support/hard-cases.js';
import { inPairs, unrolled } from './support.js';

describe.each([
  ['in lanes', inPairs(referenceBackend)],
  ['after the serial layout', inPairs(cpuBackend, { before: unrolled })],
])('f32x2 %s', (_, backend) => {
  test.each(hardCases)('$kind', (hardCase) =>
    checkHardCase(minimize, hardCase, { backend, precision: 'f32x2' }),
  );

  test('agrees with f64 to 11 digits', async () => {
    const objective =
      'exp(x[0] - x[1]) + (x[0] + 0.3)^2 + cosh(x[1] - 0.7) + x[2]^2 * (2 + sin(x[0])) - x[2] / 3';
    const problem = { start: [1, -1, 2], upper: [5, 0.9, 5], tolerance: 1e-12 };
    const expected = await minimize(objective, { ...problem, backend: 'reference' });
    const actual = await minimize(objective, { ...problem, backend });
    expect(actual.status).toBe('converged');
    expect(actual.value).toBeCloseTo(expected.value, 12);
    actual.x.forEach((entry, index) => expect(entry).toBeCloseTo(expected.x[index], 11));
  });
});
