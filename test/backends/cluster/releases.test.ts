import { Redis } from 'ioredis';
import { expect, onTestFinished, test } from 'vitest';
import { clusterBackend } from '../../../api/entries/cluster.js';
import { solveScenarios, syntheticGrid } from '../../../api/entries/opf.js';
import { solveScenarioGroup } from '../../../api/opf/scenario-group.js';
import { release } from '../../../core/release.js';
import { describeWith } from '../../support/drivers.js';
import { openSite, redisServer } from './support.js';

test('a release is named by its version and its sources', () =>
  expect(release).toMatch(/^[\d.]+\+[\da-f]{10}$/));

test('a worker refuses scenarios from another release, and names both', () =>
  expect(solveScenarioGroup({ version: 1, release: '9.0.0+abc' })).rejects.toThrow(
    `from release 9.0.0+abc, and this worker runs release ${release}`,
  ));

describeWith(redisServer, 'a caller with scenarios', () => {
  test.each([
    [undefined, 'an older release'],
    ['9.0.0+abc', 'release 9.0.0+abc'],
  ])('sends nothing to a worker whose release is %s', async (other, words) => {
    const site = await (await openSite()).startRedis();
    const [listener, speaker] = [new Redis(site.url), new Redis(site.url)];
    onTestFinished(() => [listener, speaker].forEach((redis) => redis.disconnect()));
    const limits = { lanes: 128, instanceWork: 2 ** 28 };
    const presence = JSON.stringify({ version: 1, release: other, worker: 'a', precision: 'f64', limits });
    listener.on('message', (_, caller) => speaker.publish(`warptron:jobs:0:presence:${caller}`, presence));
    await listener.subscribe('warptron:jobs:0:roll-call');

    const backend = clusterBackend({ redis: site.url });
    await expect(solveScenarios(syntheticGrid({ buses: 9 }), [{ scale: 1 }], { backend })).rejects.toThrow(
      `runs ${words} of warptron, and this is release ${release}`,
    );
    expect(await site.keys()).toEqual([]);
  });
});
