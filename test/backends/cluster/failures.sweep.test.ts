import { expect, test } from 'vitest';
import { clusterBackend } from '../../../api/entries/cluster.js';
import { BackendError } from '../../../api/entries/index.js';
import { describeWith } from '../../support/drivers.js';
import { midBatchOn, solve } from './mid-batch.js';
import { openSite, redisServer } from './support.js';

const midBatch = async (workers, ...settings) =>
  midBatchOn(await (await openSite()).startRedis(...settings), workers);

describeWith(redisServer, 'in mid-batch', () => {
  test('a worker is killed, and every answer arrives once', async () => {
    const { workers, expectEveryAnswerOnce } = await midBatch(2);
    await workers[0].stop();
    await expectEveryAnswerOnce();
  });

  test('a worker that is asked to stop hands its job back', async () => {
    const { workers, expectEveryAnswerOnce } = await midBatch(2);
    expect(await workers[0].stop('SIGTERM')).toBe(0);
    await expectEveryAnswerOnce();
  });

  test.each([
    ['with its data', ['--appendonly', 'yes']],
    ['empty', []],
  ])('Redis restarts %s, and the solve finishes', async (_, settings) => {
    const { site, workers, expectEveryAnswerOnce } = await midBatch(2, ...settings);
    await site.server.stop('SIGTERM');
    await site.startRedis(...settings);
    await expectEveryAnswerOnce();
    for (const worker of workers) await worker.says(/Lost Redis[^]*is back/);
  });

  test.each(['SIGKILL', 'SIGSTOP'])('Redis gets %s for good, and the solve fails clearly', async (signal) => {
    const { site, workers, solving } = await midBatch(1);
    site.server.child.kill(signal);
    await expect(solving).rejects.toThrow(/Redis went away in mid-solve/);
    await expect(solving).rejects.toThrow(BackendError);
    expect(await workers[0].stop('SIGTERM')).toBe(0);
  });

  test('the last worker is killed, and the solve says so and leaves nothing', async () => {
    const { site, workers, solving } = await midBatch(1);
    await workers[0].stop();
    await expect(solving).rejects.toThrow(/No worker is serving/);
    expect(await site.keys()).toEqual([]);
  });
});

describeWith(redisServer, 'at the start', () => {
  test('a caller and a worker are told that there is no Redis', async () => {
    const site = await openSite();
    const redis = `unix://${site.socket}`;
    await expect(solve({ backend: clusterBackend({ redis }) })).rejects.toThrow(
      /Cannot use Redis at .*Check that it is running/,
    );
    const worker = site.command(['worker', '--redis', redis]);
    expect(await worker.ended).toBe(2);
    expect(worker.output).toMatch(/^error: Cannot use Redis at .*\n$/);
  });

  test('a caller is told that its queue has no worker', async () => {
    const site = await (await openSite()).startRedis();
    await site.startWorker('--queue', 'other');
    await expect(solve({ backend: clusterBackend({ redis: site.url }) })).rejects.toThrow(
      /No worker is serving the queue "jobs".*warptron worker --redis/,
    );
    expect(await site.keys()).toEqual([]);
  });

  test('a Redis that is out of memory says so', async () => {
    const site = await (await openSite()).startRedis();
    await site.startWorker();
    await site.ask((redis) => redis.config('SET', 'maxmemory', '1'));
    await expect(solve({ backend: clusterBackend({ redis: site.url }) })).rejects.toThrow(
      /Cannot use Redis.*OOM/,
    );
  });
});
