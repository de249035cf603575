import { describe, test } from 'vitest';
import { minimize } from '../../../api/entries/index.js';
import { instrumented } from '../../../bench/gpu/instrument.js';
import { describeWith, swiftShader } from '../../support/drivers.js';
import { checkHardCase, hardCases } from '../../support/hard-cases.js';
import { everything } from './support.js';

const sample = hardCases.filter(({ kind }) => ['NaN at a trial point', 'start on a saddle'].includes(kind));

describeWith(swiftShader, 'hard cases on WebGPU', () => {
  describe.each([
    { precision: 'f32', layout: 'serial', cases: hardCases },
    { precision: 'f32x2', layout: 'serial', cases: everything ? hardCases : sample },
    { precision: 'f32', layout: 'warp', cases: everything ? hardCases : sample },
  ])('$precision, $layout', ({ cases, ...options }) => {
    test.each(cases)('$kind', (hardCase) =>
      checkHardCase(minimize, hardCase, { backend: instrumented(), ...options }),
    );
  });
});
