import { describe } from 'vitest';
import { instrumented } from '../../../bench/gpu/instrument.js';
import { testConformance } from '../../support/conformance.js';
import { describeWith, swiftShader } from '../../support/drivers.js';

/** Each precision has a file of its own, so that the two run side by side. */
export function testEveryLayout(precision) {
  describeWith(swiftShader, `WebGPU on SwiftShader in ${precision}`, () => {
    describe.each([
      { layout: 'serial', subgroups: true },
      { layout: 'warp', subgroups: true },
      { layout: 'warp', subgroups: false },
    ])('$layout, subgroups $subgroups', ({ layout, subgroups }) => {
      const [backend, options] = [instrumented({ subgroups }), { precision, layout, effort: 'quick' }];
      testConformance(backend, { ...options, sizes: [1, 3, 8, 13, 32] });
      if (!subgroups) testConformance(backend, { ...options, sizes: [5], groups: ['statements', 'linear'] });
    });
  });
}
