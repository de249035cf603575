import { expect, test } from 'vitest';
import { BackendError, minimize } from '../../../api/entries/index.js';
import { describeWith, swiftShader } from '../../support/drivers.js';

describeWith(swiftShader, 'a WebGPU device', () => {
  test.each([
    // Another release of the driver may cope.
    ['f32', 99, /crashes on the shader of kernel solve.*createFitter|^converged$/],
    ['f32x2', 300, /takes at most 150000 lines.*createFitter/],
  ])('outlives a shader in %s that is too long for the driver', async (precision, terms, message) => {
    // Written out, since a loop this long would stay a loop.
    const term = (k) => `(exp(-((${k} - x[1])^x[2]) / x[0]) - ${k} / 100)^2`;
    const objective = Array.from({ length: terms }, (_, index) => term(index + 1)).join(' + ');
    const options = {
      start: [50, -1, 1],
      upper: [Infinity, 0, 2],
      lower: [1, -9, 0],
      backend: 'webgpu',
      precision,
    };
    const outcome = await minimize(objective, options).catch((error) => error);
    expect(outcome instanceof BackendError ? outcome.message : outcome.status).toMatch(message);
  });
});
