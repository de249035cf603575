import { testEveryLayout } from './every-layout.js';

testEveryLayout('f32x2');
