import { afterEach, expect, test, vi } from 'vitest';
import { conformanceChecks } from '../../../conformance/index.js';
import { Driver } from '../../../backends/webgl/driver.js';
import { webglBackend } from '../../../backends/webgl/index.js';
import { testConformance } from '../../support/conformance.js';
import { describeWebgl } from './support.js';

describeWebgl('WebGL in f32', () => {
  // Random programs stay small: llvmpipe's optimiser takes over five minutes on some with 32 lanes.
  const groups = ['statements', 'linear', 'solver'];
  testConformance(webglBackend, { effort: 'quick', sizes: [2, 16, 32], groups });
});

describeWebgl('WebGL in f32x2', () =>
  testConformance(webglBackend, {
    precision: 'f32x2',
    effort: 'quick',
    sizes: [3],
  }),
);

describeWebgl('a bug planted in the GLSL', () => {
  const { createKernel } = Driver.prototype;
  const plant = (right, wrong) =>
    vi.spyOn(Driver.prototype, 'createKernel').mockImplementation(function (shader) {
      return createKernel.call(this, { ...shader, source: shader.source.replaceAll(right, wrong) });
    });
  afterEach(() => vi.restoreAllMocks());

  test.each([
    ['rounding and exponents', 'rest > 0.5', 'rest >= 0.5'],
    ['range, with bounds from data', /(for \(int v\d+ = [^;]+; v\d+) </g, '$1 <='],
    ['stores: own-row updates, chosen columns and untouched cells', 'old[1]', '0.0'],
  ])('fails the check "%s"', async (name, right, wrong) => {
    plant(right, wrong);
    const check = conformanceChecks(webglBackend, { effort: 'quick' }).find((each) => each.name === name);
    await expect(check.run()).rejects.toMatchObject({ name: 'ConformanceError' });
  });

  test('fails the self-test of f32x2 when it lets the compiler see the guards', async () => {
    plant('never ? hidden.x : a', 'a');
    await expect(webglBackend.open({ precision: 'f32x2' })).rejects.toThrow(/cannot compute in f32x2/);
  });
});
