/** The shaders under a compiler that takes every liberty. hostile.sweep.test.ts goes on to accuracy and whole solves. */
import { describe, expect, test } from 'vitest';
import { conformanceChecks } from '../../../conformance/index.js';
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
