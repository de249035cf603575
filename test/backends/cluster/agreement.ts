/** What two workers must do on any kind of Redis. */
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { clusterBackend } from '../../../api/entries/cluster.js';
import { createSolver } from '../../../api/entries/index.js';
import { solveOpf, solveScenarios, syntheticGrid } from '../../../api/entries/opf.js';
import { checkBackend } from '../../algorithms/constraints/planted.js';
import { fitDecays, solveValleys, valley, valleyBatch } from '../sharded/batches.js';
import { testConformance } from '../../support/conformance.js';
import { Process } from './servers.js';

const local = { backend: 'cpu', threads: 1 };

/** `start` gives a running `Site`, or its like. */
export function testAgreement(start) {
  let site;
  const cluster = () => ({ backend: clusterBackend({ redis: site.url }) });
  beforeAll(async () => {
    site = await start();
    await Promise.all([site.startWorker('--backend', 'cpu'), site.startWorker('--backend', 'cpu')]);
  });
  afterAll(() => site.close());

  describe('conformance', () =>
    testConformance(
      { name: 'cluster', open: (options) => cluster().backend.open(options) },
      { effort: 'quick', groups: ['solver', 'operations', 'linear'] },
    ));

  test.each([
    [1, 'f64'],
    [40_001, 'f64'],
    [1000, 'f32'],
  ])('solves %i problems in %s to the bits of one device, and leaves nothing', async (count, precision) => {
    const answers = await solveValleys({ ...cluster(), precision }, count);
    expect(await site.keys()).toEqual([]);
    expect(answers).toEqual(await solveValleys({ ...local, precision }, count));
  });

  test('solves under constraints to the bits of one device', async () => {
    expect(await checkBackend(cluster())).toEqual(await checkBackend(local));
  });

  test.each([false, true])('fits to the bits of one device (ragged: %s)', async (ragged) => {
    expect(await fitDecays(cluster(), 301, ragged)).toEqual(await fitDecays(local, 301, ragged));
  });

  test('carries whole scenarios, but not the iterations of one power flow', async () => {
    const grid = syntheticGrid({ buses: 14 });
    const scenarios = [0.9, 1, 1.02].map((scale) => ({ name: String(scale), scale }));
    const results = async (options) =>
      (await solveScenarios(grid, scenarios, options)).map(({ status, objective }) => [status, objective]);
    const carried = await results(cluster());
    expect(await site.keys()).toEqual([]);
    expect(carried).toEqual(await results(local));
    expect(carried[1][0]).toBe('converged');
    await expect(solveOpf(grid, cluster())).rejects.toThrow(/would wait for the queue at every step/);
  });

  test('an aborted solve leaves nothing, and the next one works', async () => {
    const solver = await createSolver(valley, cluster());
    expect(solver.backend.device).toMatch(/^2 workers \(WebAssembly SIMD, 1 thread\)/);
    const [controller, reason] = [new AbortController(), new Error('enough')];
    const solving = solver.solve(valleyBatch(1_000_000), { signal: controller.signal });
    await site.busy(2);
    controller.abort(reason);
    await expect(solving).rejects.toBe(reason);
    expect(await site.keys()).toEqual([]);
    expect((await solver.solve(valleyBatch(10))).at(9).status).toBe('converged');
    await solver.dispose();
    expect(await site.keys()).toEqual([]);
  });

  test('a solver that is never disposed lets its process end', async () => {
    const script = `
      import { minimize, createSolver, defineProblem } from 'warptron';
      import { clusterBackend } from 'warptron/cluster';
      const solver = await createSolver(defineProblem({ variables: 1, objective: '(x[0] - 3)^2' }), { backend: clusterBackend() });
      console.log((await solver.solve({ start: [0] })).at(0).status);`;
    const caller = new Process(process.execPath, ['--input-type=module', '-e', script], {
      WARPTRON_REDIS_URL: `unix://${site.socket}`,
    });
    expect([await caller.ended, caller.output]).toEqual([0, 'converged\n']);
  });
}
