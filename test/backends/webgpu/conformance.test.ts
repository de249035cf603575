import { describe } from 'vitest';
import { instrumented } from '../../../bench/gpu/instrument.js';
import { testConformance } from '../../support/conformance.js';
import { describeWith, swiftShader } from '../../support/drivers.js';

// The sweeps beside this file take every precision and layout, with and without subgroups, up to n = 32.
describeWith(swiftShader, 'WebGPU on SwiftShader', () => {
  const [backend, quick] = [instrumented({ subgroups: true }), { precision: 'f32', effort: 'quick' }];
  describe('serial', () => testConformance(backend, { ...quick, layout: 'serial', sizes: [5] }));
  describe('warp', () =>
    testConformance(backend, { ...quick, layout: 'warp', sizes: [5], groups: ['statements', 'linear'] }));
});
