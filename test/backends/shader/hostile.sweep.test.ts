/** Whole solves and fits under a compiler that takes every liberty. CONFORMANCE_SEED chooses other liberties too. */
import { describe, test } from 'vitest';
import { minimize } from '../../../api/entries/index.js';
import { testFitsOn } from '../../api/fit/on-device.js';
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
  testFitsOn({ backend, precision: 'f32' }, { longFit: false });
});
