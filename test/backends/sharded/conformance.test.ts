import { describe } from 'vitest';
import { shardedBackend } from '../../../api/entries/index.js';
import { testConformance } from '../../support/conformance.js';

const oneThread = { backend: 'cpu', threads: 1 };

describe('two CPU devices', () =>
  testConformance(shardedBackend([oneThread, oneThread]), { effort: 'quick' }));

describe('an even split over the CPU and the reference, in f32', () =>
  testConformance(shardedBackend([oneThread, 'reference'], { balancing: 'even' }), {
    effort: 'quick',
    precision: 'f32',
    groups: ['sessions', 'statements', 'programs'],
  }));
