import { describeWith, swiftShader } from '../../support/drivers.js';
import { testFitsOn } from './on-device.js';

describeWith(swiftShader, 'fits on WebGPU', () => {
  testFitsOn({ backend: 'webgpu', precision: 'f32', layout: 'serial' });
  testFitsOn(
    { backend: 'webgpu', precision: 'f32', layout: 'warp' },
    { losses: ['squares'], longFit: false },
  );
  testFitsOn(
    { backend: 'webgpu', precision: 'f32x2', layout: 'serial' },
    { losses: ['squares'], longFit: false },
  );
});
