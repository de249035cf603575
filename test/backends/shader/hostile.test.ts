/** The shaders under a compiler that takes every liberty. hostile.sweep.test.ts goes on to whole solves. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { conformanceChecks } from '../../../conformance/index.js';
import {
  allowed,
  compileFunction,
  formats,
  isCovered,
  numbers,
  specials,
  ulps,
} from '../../core/elementary/support.js';
import { testConformance } from '../../support/conformance.js';
import { hostileBackend, languages } from '../../support/hostile/backend.js';

describe.each(Object.keys(languages))('%s', (language) =>
  testConformance(hostileBackend(language), { effort: 'quick', groups: ['operations'] }),
);

const unpinned = (text) => text.replace(/= bitcast<f32>\(bitcast<u32>\((.*)\) \^ zero\);/g, '= $1;');
const plainTests = (text) => text.replace(/ \^ zero\) &/g, ') &');

test.each([
  ['functions of large arguments', 'no pins', unpinned],
  ['infinities and NaN that arise', 'tests of plain bits', plainTests],
  ['infinities and NaN that arise', 'provable infinities', (text) => text.replaceAll('00u ^', '00u |')],
])('the check of %s catches a shader with %s', async (name, _fault, rewrite) => {
  const checks = conformanceChecks(hostileBackend('WGSL', { rewrite }), { groups: ['operations'] });
  await expect(checks.find((check) => check.name.startsWith(name)).run()).rejects.toThrow(/reference/);
});

test('f32x2 passes its self-test, and would be refused with no pins', async () => {
  await hostileBackend('WGSL').open({ precision: 'f32x2' });
  const opening = hostileBackend('WGSL', { rewrite: unpinned }).open({ precision: 'f32x2' });
  await expect(opening).rejects.toThrow(/cannot compute in f32x2/);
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
    for (const seed of [1, 2, 3]) {
      const results = await (await compileFunction(hostileBackend('WGSL', { seed }), 'f32', op))(inputs);
      // The sign of a zero is one of the liberties.
      const errors = inputs.map((row, k) => ulps(results[k] + 0, Math[op](...row) + 0, format));
      const worst = errors.reduce((most, error, k) => (error > errors[most] ? k : most), 0);
      expect(errors[worst], `${op}(${inputs[worst]}) is ${results[worst]}`).toBeLessThanOrEqual(bound);
    }
  });
});
