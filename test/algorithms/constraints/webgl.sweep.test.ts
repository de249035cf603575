import { test } from 'vitest';
import { describeWebgl } from '../../backends/webgl/support.js';
import { checkBackend } from './planted.js';

describeWebgl('constraints on WebGL', () => {
  test('f32', () => checkBackend({ backend: 'webgl' }, 12));
});
