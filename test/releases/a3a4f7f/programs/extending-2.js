import { test } from 'node:test';
import { conformanceChecks } from 'warptron/conformance';

for (const { group, name, run } of conformanceChecks('cpu', { precision: 'f32', effort: 'quick' }))
  test(`${group}: ${name}`, () => run());
