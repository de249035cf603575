import { describe, expect, test } from 'vitest';
import { BackendError, createSolver, defineProblem } from '../../../api/entries/index.js';
import { instrumented } from '../../../bench/gpu/instrument.js';
import { defineBuffer, defineProgram, real } from '../../../core/index.js';
import { rosenbrock } from '../../../problems/workloads.js';
import { testConformance } from '../../support/conformance.js';
import { describeWith, mesa } from '../../support/drivers.js';
import { everything, withDevice } from './support.js';

let gpu;
const backend = instrumented({
  async source() {
    gpu ??= (await import('webgpu')).create(['backend=opengles']);
    const adapter = await gpu.requestAdapter({ featureLevel: 'compatibility' });
    // With no name, as in Firefox, only a trial can tell that it cuts loops.
    return Object.defineProperty(adapter, 'info', { value: {} });
  },
});

describeWith(mesa, 'WebGPU on Mesa, which has no subgroups', () => {
  describe.each(['serial', 'warp'])('%s', (layout) => {
    const groups = everything ? undefined : ['statements', 'linear'];
    testConformance(backend, { layout, effort: 'quick', sizes: [5], groups });

    test('a loop that the driver cuts short is an error', () =>
      withDevice(backend, { layout }, async (device) => {
        const body = (warp) => {
          const x = warp.vector(0);
          warp.range(0, warp.load(defineBuffer('passes', 1, 'int')), () => {
            const largest = warp.reduce('max', x);
            x.fill((lane) => real`${largest} + 1 - ${lane}`);
          });
          warp.storeVector(defineBuffer('x', 2), x);
        };
        const executable = await device.compile(defineProgram('f32', { count: { lanes: 2, body } }));
        const session = await executable.allocate({ passes: 1, x: 1 });
        session.write('passes', [60_000]);
        await session.run(['count']);
        expect([...(await session.read('x'))]).toEqual([60_000, 59_999]);
        session.write('passes', [70_000]);
        await expect(session.run(['count'])).rejects.toThrow(BackendError);
        await expect(session.run(['count'])).rejects.toThrow(/cut a kernel's loops short/);
      }));
  });

  test('a solve pauses often enough to stay within the allowance', async () => {
    const { definition, batch } = rosenbrock(everything ? 16 : 2);
    const solver = await createSolver(defineProblem(definition), { backend });
    const result = await solver.solve(batch(20));
    for (let index = 0; index < 20; index++) expect(result.at(index).status).toBe('converged');
    await solver.dispose();
  });
});
