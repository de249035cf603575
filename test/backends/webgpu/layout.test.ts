import { describe, expect, test } from 'vitest';
import { createSolver, defineProblem } from '../../../api/entries/index.js';
import { simulator } from '../../../bench/gpu/simulator.js';
import { Lockstep } from '../../../bench/gpu/lockstep.js';
import { defineBuffer, defineProgram, lanewise, real } from '../../../core/index.js';
import { warpLayout } from '../../../core/layouts/warp.js';
import { coupled } from '../../../problems/workloads.js';
import { testConformance } from '../../support/conformance.js';
import { checkDivergence } from './support.js';

const targets = [
  { subgroupSize: 1, threads: 32, memory: 4096 },
  { subgroupSize: 4, threads: 1, memory: 4096 },
  { subgroupSize: 32, threads: 32, memory: 4096 },
  { subgroupSize: 8, threads: 32, memory: 0 },
];

describe.each(targets)(
  'in lock step: subgroups of $subgroupSize, $threads threads, memory for $memory',
  (target) => {
    testConformance(simulator(target), {
      effort: 'quick',
      sizes: [3, 10],
      groups: ['statements', 'linear', 'programs'],
    });

    test.each([2, 7, 33])('warps of %i lanes that part ways', (n) => checkDivergence(simulator(target), n));

    test('a solve has no race, and gives the bits that the reference does', async () => {
      const { definition, batch } = coupled(5);
      const solve = async (backend) =>
        (await createSolver(defineProblem(definition), { backend, precision: 'f32' })).solve(batch(7));
      const [got, wanted] = [await solve(simulator(target)), await solve('reference')];
      expect(got.x).toEqual(wanted.x);
      expect(got.iterations).toEqual(wanted.iterations);
    });
  },
);

describe('barriers', () => {
  const buffers = [defineBuffer('x', 4), defineBuffer('y', 4)];
  const layOut = (compute) => {
    const body = (warp) => warp.storeVector(buffers[1], compute(warp, warp.loadVector(buffers[0])));
    return warpLayout(defineProgram('f32', { kernel: { lanes: 4, body } }).kernels[0], targets[2]);
  };
  const countBarriers = (kernel) => {
    const counts = { barriers: 0, shuffles: 0, statements: 0 };
    const tables = new Map(
      buffers.map(({ name }) => [name, { width: 4, rows: 1, data: new Float64Array(4) }]),
    );
    new Lockstep(kernel, tables, counts).run();
    return counts.barriers;
  };

  test('lanewise work, reductions and broadcasts within a subgroup need none', () => {
    const kernel = layOut((warp, x) => lanewise`${x} / ${warp.reduce('add', x)} + ${x.at(2)}`);
    expect(countBarriers(kernel)).toBe(0);
    expect(kernel.workgroup).toMatchObject({ warps: 8, sharedLength: 0 });
  });

  test('a read across lanes needs one, and without it the interpreter reports the race', () => {
    const kernel = layOut((warp, x) => warp.vector((lane) => x.at(real`3 - ${lane}`)));
    expect(countBarriers(kernel)).toBe(1);
    const body = kernel.body.filter(({ kind }) => kind !== 'barrier');
    expect(() => countBarriers({ ...kernel, body })).toThrow(/race/);
  });
});
