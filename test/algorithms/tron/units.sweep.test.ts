import { describeWebgl } from '../../backends/webgl/support.js';
import { describeWith, swiftShader } from '../../support/drivers.js';
import { testUnitsOn } from './units.js';

describeWith(swiftShader, 'units on WebGPU', () => {
  testUnitsOn({ backend: 'webgpu', precision: 'f32', layout: 'serial' });
  testUnitsOn({ backend: 'webgpu', precision: 'f32', layout: 'warp' });
  testUnitsOn({ backend: 'webgpu', precision: 'f32x2', layout: 'serial' });
});
describeWebgl('units on WebGL', () => testUnitsOn({ backend: 'webgl', precision: 'f32' }));
