import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { redisServer } from '../backends/cluster/support.js';
import { facilities } from '../docs/needs.js';
import { startNode } from '../examples/project.js';
import { describeWith } from '../support/drivers.js';
import { oldProject } from './support.js';

const folder = oldProject();
const onRedis = 'scaling-out-2.js';
const programs = readdirSync(folder).filter((name) => name.endsWith('.js') && name !== onRedis);

async function expectToRun(name, environment) {
  const { status, stdout, stderr } = await startNode([name], folder, environment).ended;
  expect(status, stdout + stderr).toBe(0);
  expect(stdout).not.toMatch(/\b(stalled|iteration-limit|non-finite|invalid-input)\b/);
}

test.each(programs)('%s still runs', (name) => expectToRun(name));

describeWith(redisServer, 'with Redis', () => {
  test(`${onRedis} still runs`, async () => {
    const { environment, stop } = await facilities.redis.start();
    onTestFinished(stop);
    await expectToRun(onRedis, environment);
  });
});
