import { describe } from 'vitest';
import { testConformance } from '../../support/conformance.js';

describe('cpu, f64, 2 threads', () => testConformance('cpu', { threads: 2 }));
describe('cpu, f32, 1 thread', () => testConformance('cpu', { precision: 'f32', threads: 1, seed: 2 }));
describe('cpu, f64, 1 thread, fused', () =>
  testConformance('cpu', { threads: 1, fusedMultiplyAdd: true, effort: 'quick', seed: 3 }));
describe('cpu, f32, 2 threads', () =>
  testConformance('cpu', { precision: 'f32', threads: 2, effort: 'quick', seed: 4 }));
// Past the budget for unrolling, vectors live in memory and other code is emitted.
describe('cpu, f64, rolled loops', () =>
  testConformance('cpu', {
    effort: 'quick',
    sizes: [64],
    groups: ['statements', 'linear', 'programs', 'solver'],
  }));
