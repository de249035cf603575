import { expect, test } from 'vitest';
import { BackendError, minimize } from '../../../api/entries/index.js';
import { describeWith, swiftShader } from '../../support/drivers.js';

describeWith(swiftShader, 'a WebGPU device', () => {
  test.each([
    // Another release of the driver may cope.
    ['f32', /crashes on the shader of kernel solve.*createFitter|^converged$/],
    ['f32x2', /takes at most 150000 lines.*createFitter/],
  ])('outlives a shader in %s that is too long for the driver', async (precision, message) => {
    // A do-while is always unrolled.
    const objective = `let sum = 0, k = 1;
      do sum += (exp(-((k - x[1])^x[2]) / x[0]) - k / 100)^2; while (++k < 100);
      return sum`;
    const box = { start: [50, -1, 1], upper: [Infinity, 0, 2], lower: [1, -9, 0] };
    const outcome = await minimize(objective, { ...box, backend: 'webgpu', precision }).catch(
      (error) => error,
    );
    expect(outcome instanceof BackendError ? outcome.message : outcome.status).toMatch(message);
  });
});
