import { testFitsOn } from './on-device.js';

testFitsOn({ backend: 'reference' }, { longFit: false });
testFitsOn({ backend: 'cpu', precision: 'f32' });
