import { describe, expect, test, vi } from 'vitest';
import { BackendError, createSolver, InputError, shardedBackend } from '../../../api/entries/index.js';
import { solveOpf, syntheticGrid } from '../../../api/entries/opf.js';
import { referenceBackend } from '../../../backends/reference/index.js';
import { fitDecays, solveValleys, valley, valleyBatch } from './batches.js';

const oneThread = { backend: 'cpu', threads: 1 };

describe.each(['dynamic', 'even'])('%s balancing gives the bits of one device', (balancing) => {
  const sharded = () => shardedBackend([oneThread, oneThread], { balancing });

  test.each([
    [1, 'f64'],
    [3, 'f64'],
    [5003, 'f64'],
    [5003, 'f32'],
  ])('for %i problems in %s', async (count, precision) => {
    const backend = sharded();
    expect(await solveValleys({ backend, precision }, count)).toEqual(
      await solveValleys({ ...oneThread, precision }, count),
    );
    const { devices, rounds } = backend.report();
    expect(devices[0].instances + devices[1].instances).toBe(rounds * count);
    if (count > 1) for (const { seconds } of devices) expect(seconds).toBeGreaterThan(0);
  });

  test.each([false, true])('for fits (ragged: %s)', async (ragged) => {
    expect(await fitDecays({ backend: sharded() }, 301, ragged)).toEqual(
      await fitDecays(oneThread, 301, ragged),
    );
  });

  test('for a power flow, whose branch batch is shared out', async () => {
    const [backend, grid] = [sharded(), syntheticGrid({ buses: 30 })];
    const [one, two] = [await solveOpf(grid, oneThread), await solveOpf(grid, { backend })];
    expect(two.status).toBe('converged');
    expect([two.objective, two.iterations, two.bus, two.gen]).toEqual([
      one.objective,
      one.iterations,
      one.bus,
      one.gen,
    ]);
    expect(backend.report().rounds).toBeGreaterThanOrEqual(two.iterations);
    for (const { instances } of backend.report().devices) expect(instances).toBeGreaterThan(0);
  });
});

test('an aborted solve rejects with the reason, and the solver goes on working', async () => {
  const solver = await createSolver(valley, { backend: shardedBackend([oneThread, oneThread]) });
  const [controller, reason] = [new AbortController(), new Error('enough')];
  const solving = solver.solve(valleyBatch(400_000), { signal: controller.signal });
  setTimeout(() => controller.abort(reason), 30);
  await expect(solving).rejects.toBe(reason);
  expect((await solver.solve(valleyBatch(10))).at(9).status).toBe('converged');
  await solver.dispose();
});

/** The reference backend, with some of its device replaced. */
function altered(changes) {
  return {
    name: 'altered',
    open: async (options) => ({ ...(await referenceBackend.open(options)), ...changes }),
  };
}

test('a device that cannot open is named, and the others are closed', async () => {
  const dispose = vi.fn();
  const backend = shardedBackend([altered({ dispose }), { backend: 'cpu', layout: 'warp' }]);
  await expect(createSolver(valley, { backend })).rejects.toThrow(/Device 2 .*\(cpu\).*serial layout/);
  expect(dispose).toHaveBeenCalledOnce();
});

test('a device that fails in a run is named', async () => {
  const compile = async () => ({ info: {}, allocate: () => Promise.reject(new BackendError('It is lost.')) });
  const backend = shardedBackend([oneThread, altered({ compile })]);
  await expect(solveValleys({ backend }, 100)).rejects.toThrow(/Device 2 .*It is lost/);
});

test('devices with different defaults meet in f32', async () => {
  const single = {
    name: 'single',
    open: (options) => referenceBackend.open({ precision: options.precision ?? 'f32' }),
  };
  const solver = await createSolver(valley, { backend: shardedBackend([single, oneThread]) });
  expect(solver.backend).toMatchObject({ name: 'sharded', precision: 'f32' });
  await solver.dispose();
});

test.each([
  [[], {}, /one or more backends/],
  ['cpu', {}, /one or more backends/],
  [['cpu', 'gpu'], {}, /no backend "gpu"/],
  [['cpu', null], {}, /device 2/],
  [[{ threads: 1 }], {}, /no backend in device 1/],
  [[{ backend: 'cpu', threads: 0 }], {}, /threads/],
  [[{ backend: 'cpu', precision: 'f32' }], {}, /no "precision" in device 1/],
  [[{ backend: 'cpu', adapter: 'low-power' }], {}, /adapter of device 1/],
  [['cpu'], { balancing: 'fair' }, /no balancing "fair"/],
])('shardedBackend(%j, %j) is refused', (devices, options, message) => {
  expect(() => shardedBackend(devices, options)).toThrow(message);
  expect(() => shardedBackend(devices, options)).toThrow(InputError);
});
