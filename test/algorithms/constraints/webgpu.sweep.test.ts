import { test } from 'vitest';
import { describeWith, swiftShader } from '../../support/drivers.js';
import { checkBackend } from './planted.js';

describeWith(swiftShader, 'constraints on WebGPU', () => {
  test.each([
    ['f32', 'serial'],
    ['f32', 'warp'],
    ['f32x2', 'serial'],
  ])('%s, %s', (precision, layout) => checkBackend({ backend: 'webgpu', precision, layout }, 12));
});
