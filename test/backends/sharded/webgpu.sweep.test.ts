import { expect, test } from 'vitest';
import { shardedBackend } from '../../../api/entries/index.js';
import { describeWith, swiftShader } from '../../support/drivers.js';
import { fitDecays, solveValleys } from './batches.js';

describeWith(swiftShader, 'two WebGPU devices', () => {
  test.each(['dynamic', 'even'])('give the bits of one, with %s balancing', async (balancing) => {
    const backend = shardedBackend(['webgpu', 'webgpu'], { balancing });
    expect(await solveValleys({ backend }, 500)).toEqual(await solveValleys({ backend: 'webgpu' }, 500));
    for (const { instances } of backend.report().devices) expect(instances).toBeGreaterThan(0);
  });

  test('fit to the bits of one', async () => {
    const backend = shardedBackend(['webgpu', 'webgpu']);
    expect(await fitDecays({ backend }, 50, false)).toEqual(
      await fitDecays({ backend: 'webgpu' }, 50, false),
    );
  });

  test('each may name its adapter', async () => {
    const backend = shardedBackend([
      { backend: 'webgpu', adapter: 'SwiftShader' },
      { backend: 'webgpu', adapter: 'absent' },
    ]);
    await expect(solveValleys({ backend }, 1)).rejects.toThrow(
      /Device 2 .*no adapter whose name contains "absent"/,
    );
  });

  test('a GPU and the CPU share a batch', async () => {
    const backend = shardedBackend(['webgpu', { backend: 'cpu', threads: 1 }]);
    const easy = (await solveValleys({ backend }, 500)).slice(100);
    for (const { x } of easy) expect(x).toEqual([expect.closeTo(1, 3), expect.closeTo(1, 3)]);
    for (const { instances } of backend.report().devices) expect(instances).toBeGreaterThan(0);
  });
});
