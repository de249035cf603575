import { test } from 'vitest';
import { describeWebgl } from '../../backends/webgl/support.js';
import { describeWith, swiftShader } from '../../support/drivers.js';
import { checkHardFit, hardFits } from './hard.js';

const saddle = hardFits.find(({ kind }) => kind === 'saddle');

describeWith(swiftShader, 'the careful method on WebGPU', () =>
  test.each(['serial', 'warp'])('leaves a saddle in the %s layout', (layout) =>
    checkHardFit(saddle, { backend: 'webgpu', precision: 'f32', layout }),
  ),
);
describeWebgl('the careful method on WebGL', () =>
  test('leaves a saddle', () => checkHardFit(saddle, { backend: 'webgl', precision: 'f32' })),
);
