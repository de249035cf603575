import { describe, test } from 'vitest';
import { minimize } from '../../api/index.js';
import { checkHardCase, hardCases } from '../support/hard-cases.js';

describe.each([
  ['cpu', 'f64'],
  ['cpu', 'f32'],
  ['reference', 'f64'],
  ['reference', 'f32'],
])('%s in %s', (backend, precision) => {
  test.each(hardCases)('$kind', (hardCase) => checkHardCase(minimize, hardCase, { backend, precision }));
});
