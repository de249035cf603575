import { webglBackend } from '../../../backends/webgl/index.js';
import { describeWebgl } from '../../backends/webgl/support.js';
import { testSpecialFunctionsOn } from './support.js';

describeWebgl('the special functions on WebGL', () =>
  testSpecialFunctionsOn(webglBackend, { precision: 'f32' }),
);
