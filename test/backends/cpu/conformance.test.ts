import { describe } from 'vitest';
import { testConformance } from '../../support/conformance.js';
import { everySet } from './instructions.js';

// The sweep beside this file takes more effort.
describe.each(everySet)('cpu in %s', (instructions) => {
  const quick = { instructions, effort: 'quick' };
  describe('f64, 2 threads', () =>
    testConformance('cpu', {
      ...quick,
      threads: 2,
      ...(instructions === everySet[0] && { effort: 'standard' }),
    }));
  describe('f32, 1 thread', () =>
    testConformance('cpu', { ...quick, precision: 'f32', threads: 1, seed: 2 }));
  describe('fused', () =>
    testConformance('cpu', { ...quick, threads: 1, fusedMultiplyAdd: true, groups: ['programs'], seed: 3 }));
  // Past the budget for unrolling, vectors live in memory and other code is emitted.
  describe('rolled loops', () =>
    testConformance('cpu', { ...quick, sizes: [64], groups: ['statements', 'linear', 'programs'] }));
});

describe('cpu, f32, 2 threads, moving to machine code', () =>
  testConformance('cpu', { precision: 'f32', threads: 2, effort: 'quick', seed: 4 }));
describe('cpu, a solver with rolled loops', () =>
  testConformance('cpu', { effort: 'quick', sizes: [64], groups: ['solver'] }));
