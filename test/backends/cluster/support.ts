import { onTestFinished } from 'vitest';
import { onPath } from '../../support/drivers.js';
import { Site } from './servers.js';

export const redisServer = {
  found: Boolean(onPath('redis-server')),
  needs: 'Redis (apt-get install redis-server)',
};

/** Lasts for one test. */
export async function openSite() {
  const site = await Site.open();
  onTestFinished(() => site.close());
  return site;
}
