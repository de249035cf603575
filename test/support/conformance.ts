import { test } from 'vitest';
import { conformanceChecks } from '../../api/conformance.js';

/** One test for each check. CONFORMANCE_EFFORT and CONFORMANCE_SEED override the options, for a longer hunt. */
export function testConformance(backend, options = {}) {
  const { CONFORMANCE_EFFORT: effort, CONFORMANCE_SEED: seed } = process.env;
  const overrides = { ...(effort && { effort, sizes: undefined }), ...(seed && { seed: Number(seed) }) };
  for (const { group, name, run } of conformanceChecks(backend, { ...options, ...overrides }))
    test(`${group}: ${name}`, () => run());
}
