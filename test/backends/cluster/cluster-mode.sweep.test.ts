import { expect, onTestFinished, test } from 'vitest';
import { clusterBackend } from '../../../api/entries/cluster.js';
import { describeWith } from '../../support/drivers.js';
import { testAgreement } from './agreement.js';
import { midBatchOn, solve } from './mid-batch.js';
import { Nodes } from './nodes.js';
import { freePort } from './servers.js';
import { openSite, redisServer } from './support.js';

function startNodes() {
  const nodes = new Nodes();
  onTestFinished(() => nodes.close());
  return nodes.start();
}

describeWith(redisServer, 'two workers on three nodes', () => testAgreement(() => new Nodes().start()));

describeWith(redisServer, 'Redis in cluster mode', () => {
  test('a worker is killed, and every answer arrives once', async () => {
    const { workers, expectEveryAnswerOnce } = await midBatchOn(await startNodes(), 2);
    await workers[0].stop();
    await expectEveryAnswerOnce();
  });

  test.each([
    ['is killed', ({ master }) => master.server.stop()],
    ['steps down', (_, replica) => replica.ask((redis) => redis.cluster('FAILOVER'))],
  ])("the queue's master %s, and the solve finishes on its replica", async (_, depose) => {
    const nodes = await startNodes();
    const replica = await nodes.addReplica();
    const { expectEveryAnswerOnce } = await midBatchOn(nodes, 1);
    await depose(nodes, replica);
    await expectEveryAnswerOnce();
    expect((await replica.ask((redis) => redis.role()))[0]).toBe('master');
  });

  test('a worker does not claim to serve where no node has the slot, or the URL names a database', async () => {
    const bus = ['--cluster-port', String(await freePort())];
    const site = await (await openSite()).startRedis('--cluster-enabled', 'yes', ...bus);
    for (const [redis, reason] of [
      [site.url, /no node serves slot/],
      [`${site.url}/3`, /only database 0/],
    ]) {
      const worker = site.command(['worker', '--redis', redis]);
      expect([await worker.ended, worker.output]).toEqual([2, expect.stringMatching(reason)]);
      await expect(solve({ backend: clusterBackend({ redis }) })).rejects.toThrow(reason);
    }
  });
});
