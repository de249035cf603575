import { beforeAll } from 'vitest';
import { describeWith, headlessGl, startDisplay } from '../../support/drivers.js';
import { testFitsOn } from './on-device.js';

describeWith(headlessGl, 'fits on WebGL', () => {
  beforeAll(startDisplay);
  testFitsOn({ backend: 'webgl', precision: 'f32' });
});
