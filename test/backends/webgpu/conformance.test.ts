import { describe } from 'vitest';
import { instrumented } from '../../../bench/gpu/instrument.js';
import { testConformance } from '../../support/conformance.js';
import { describeWith, swiftShader } from '../../support/drivers.js';
import { everything } from './support.js';

const kernels = ['statements', 'linear'];
/** `usual` is the part of the suite that runs by default. */
const configurations = [
  { precision: 'f32', layout: 'serial', subgroups: true, usual: { sizes: [1, 5], groups: undefined } },
  {
    precision: 'f32',
    layout: 'warp',
    subgroups: true,
    usual: { sizes: [3, 13], groups: [...kernels, 'programs'] },
  },
  { precision: 'f32', layout: 'warp', subgroups: false, usual: { sizes: [5], groups: kernels } },
  {
    precision: 'f32x2',
    layout: 'serial',
    subgroups: true,
    usual: { sizes: [3], groups: ['sessions', 'operations', ...kernels] },
  },
  { precision: 'f32x2', layout: 'warp', subgroups: true, usual: { sizes: [3], groups: kernels } },
  { precision: 'f32x2', layout: 'warp', subgroups: false, usual: { sizes: [5], groups: ['statements'] } },
];

describeWith(swiftShader, 'WebGPU on SwiftShader', () => {
  describe.each(configurations)(
    '$precision, $layout, subgroups $subgroups',
    ({ subgroups, usual, ...options }) => {
      const extent = everything ? { sizes: [1, 3, 8, 13, 32] } : usual;
      testConformance(instrumented({ subgroups }), { ...options, effort: 'quick', ...extent });
    },
  );
});
