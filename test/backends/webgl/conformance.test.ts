import { webglBackend } from '../../../backends/webgl/index.js';
import { testConformance } from '../../support/conformance.js';
import { describeWebgl } from './support.js';

// The sweep beside this file takes other sizes, and f32x2.
describeWebgl('WebGL in f32', () => testConformance(webglBackend, { effort: 'quick', sizes: [1, 5] }));
