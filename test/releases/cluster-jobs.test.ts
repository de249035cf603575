import { Queue } from 'bullmq';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { decode } from '../../backends/cluster/codec.js';
import { Site, until } from '../backends/cluster/servers.js';
import { redisServer } from '../backends/cluster/support.js';
import { describeWith } from '../support/drivers.js';
import { expectToCover, stored } from './support.js';

describeWith(redisServer, "today's worker", () => {
  let site;
  beforeAll(async () => {
    site = await (await Site.open()).startRedis();
    await site.startWorker();
  });
  afterAll(() => site.close());

  /** Spells out the keys and the ticket, since they are part of the format. */
  const send = (kind, name) =>
    site.ask(async (connection) => {
      const parcel = `warptron:jobs:parcel:${name}.0`;
      await connection
        .multi()
        .hset(parcel, 'input', stored(`cluster-1-${name}.job`))
        .expire(parcel, 60)
        .exec();
      const queue = new Queue('jobs', { connection, prefix: 'warptron', skipMetasUpdate: true });
      await queue.add(kind, { version: 1, kind }, { jobId: `${name}.0` });
      await until(() => connection.hexists(parcel, 'answer'));
      return decode(await connection.hgetBuffer(parcel, 'answer'));
    });

  test.each(['solve', 'fit'])('answers a shard of version 1: a %s', async (name) => {
    expectToCover(await send('shard', name), decode(stored(`cluster-1-${name}.answer`)));
  });

  test('answers scenarios of version 1, with a warm start', async () => {
    const [today, then] = [
      await send('scenarios', 'scenarios'),
      decode(stored('cluster-1-scenarios.answer')),
    ];
    expect(today.failure).toBeUndefined();
    expect(today.result.outcomes[0].warnings.pop()).toMatch(/worker of release .* newer than the caller/);
    expectToCover(today, then);
  });
});
