import { test } from 'vitest';
import { conformanceChecks } from '../../conformance/index.js';

/** CONFORMANCE_EFFORT and CONFORMANCE_SEED override a test's options, for a longer hunt. */
export function withOverrides(options) {
  const { CONFORMANCE_EFFORT: effort, CONFORMANCE_SEED: seed } = process.env;
  return { ...options, ...(effort && { effort, sizes: undefined }), ...(seed && { seed: Number(seed) }) };
}

/** One test for each check. */
export function testConformance(backend, options = {}) {
  for (const { group, name, run } of conformanceChecks(backend, withOverrides(options)))
    test(`${group}: ${name}`, () => run());
}
