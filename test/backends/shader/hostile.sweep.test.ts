/** Accuracy, whole solves and fits under a compiler that takes every liberty. CONFORMANCE_SEED chooses other liberties too. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { minimize } from '../../../api/entries/index.js';
import { testFitsOn } from '../../api/fit/on-device.js';
import {
  allowed,
  compileFunction,
  formats,
  isCovered,
  numbers,
  specials,
  ulps,
} from '../../core/elementary/support.js';
import { testSpecialFunctionsOn } from '../../core/special/support.js';
import { testConformance } from '../../support/conformance.js';
import { checkHardCase, hardCases } from '../../support/hard-cases.js';
import { hostileBackend, languages } from '../../support/hostile/backend.js';

const seed = Number(process.env.CONFORMANCE_SEED ?? 2);

describe.each(Object.keys(languages))('%s', (language) =>
  testConformance(hostileBackend(language, { seed }), { effort: 'quick' }),
);

describe('WGSL', () => {
  const backend = hostileBackend('WGSL', { seed });
  describe('in f32x2', () =>
    testConformance(backend, { precision: 'f32x2', effort: 'quick', groups: ['operations'] }));
  test.each(hardCases)('hard case: $kind', (hardCase) =>
    checkHardCase(minimize, hardCase, { backend, precision: 'f32' }),
  );
  testSpecialFunctionsOn(backend, { precision: 'f32' });
  testFitsOn({ backend, precision: 'f32' }, { longFit: false });
});

describe('the documented accuracy holds, away from the ends of the range', () => {
  const format = formats.f32;
  const edges = specials.map(format.round);
  const random = fc.sample(fc.tuple(numbers(format), numbers(format)), { seed: 1, numRuns: 4000 });
  const rows = [...random, ...edges.flatMap((a) => edges.map((b) => [a, b]))];
  const isOrdinary = (a) =>
    !(Math.abs(a) > 0 && Math.abs(a) < 2 ** -120) && !(Math.abs(a) > 2 ** 126 && Number.isFinite(a));

  test.each(Object.entries(allowed))('%s', async (op, bound) => {
    const inputs = rows.filter(
      (row) => isCovered(op, row, format) && [...row, Math[op](...row)].every(isOrdinary),
    );
    for (const step of [0, 1, 2]) {
      const results = await (
        await compileFunction(hostileBackend('WGSL', { seed: seed + step }), 'f32', op)
      )(inputs);
      // The sign of a zero is one of the liberties.
      const errors = inputs.map((row, k) => ulps(results[k] + 0, Math[op](...row) + 0, format));
      const worst = errors.reduce((most, error, k) => (error > errors[most] ? k : most), 0);
      expect(errors[worst], `${op}(${inputs[worst]}) is ${results[worst]}`).toBeLessThanOrEqual(bound);
    }
  });
});
