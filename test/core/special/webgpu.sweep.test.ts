import { webgpuBackend } from '../../../backends/webgpu/index.js';
import { describeWith, swiftShader } from '../../support/drivers.js';
import { testSpecialFunctionsOn } from './support.js';

describeWith(swiftShader, 'the special functions on WebGPU', () => {
  testSpecialFunctionsOn(webgpuBackend, { precision: 'f32' });
  testSpecialFunctionsOn(webgpuBackend, { precision: 'f32x2' });
});
