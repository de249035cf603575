import { describeWith } from '../../support/drivers.js';
import { testAgreement } from './agreement.js';
import { Site } from './servers.js';
import { redisServer } from './support.js';

describeWith(redisServer, 'a cluster of two workers', () =>
  testAgreement(async () => (await Site.open()).startRedis()),
);
