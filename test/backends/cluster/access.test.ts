import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { clusterBackend, runWorker } from '../../../api/entries/cluster.js';
import { InputError } from '../../../api/entries/index.js';
import { solveValleys } from '../sharded/batches.js';
import { describeWith, onPath } from '../../support/drivers.js';
import { openSite, redisServer } from './support.js';

const password = 'hunter2/@#%';
const inUrl = encodeURIComponent(password);
const shown = (value) => inspect(value, { depth: null, showHidden: true });
const solve = async (redis) => (await solveValleys({ backend: clusterBackend({ redis }) }, 1))[0].status;

test.each([
  'redis://:hunter2/x@queue.invalid',
  'redis://user:123/hunter2@queue.invalid',
  'redis://user:123#hunter2@queue.invalid',
  'redis://user:123?hunter2@queue.invalid',
  'redis://:hunter2%@queue.invalid',
  'redis://queue.invalid?password=hunter2',
  'http://:hunter2@queue.invalid',
  'user:hunter2@queue.invalid',
  'rediss://:hunter2@queue.invalid?ca=missing.pem',
])('the URL %s is refused without being repeated', async (redis) => {
  const error = await (async () => clusterBackend({ redis }))().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(shown(error)).not.toContain('hunter2');
});

test('a backend does not show its password, and neither does a usage error', async () => {
  const url = `redis://:${inUrl}@queue.invalid`;
  expect(shown(clusterBackend({ redis: url }))).not.toContain('hunter2');
  const site = await openSite();
  for (const args of [['worker', `--reddis=${url}`], ['worker', url], ['worker', '--threads', url], [url]]) {
    const command = site.command(args);
    expect(await command.ended).toBe(2);
    expect(command.output).not.toContain('hunter2');
  }
  const bare = site.command(['worker']);
  expect(await bare.ended).toBe(2);
  expect(bare.output).toMatch(/No Redis is named.*WARPTRON_REDIS_URL/);
});

test.each([{ log: true }, { signal: new AbortController() }, { timeLimit: 0 }, { backend: 'cuda' }])(
  'a worker refuses the option %j before it connects',
  async (option) => {
    const site = await openSite();
    await expect(runWorker({ redis: `unix://${site.socket}`, ...option })).rejects.toThrow(InputError);
  },
);

describeWith(redisServer, 'a Redis with a password', () => {
  test('takes it from the URL or the environment, and a wrong one is explained', async () => {
    const site = await (await openSite()).startRedis('--requirepass', password);
    const environment = { WARPTRON_REDIS_URL: `${site.url}/3`, WARPTRON_REDIS_PASSWORD: password };
    const worker = await site.command(['worker'], environment).says(/Serving/);
    expect(await solve(`redis://:${inUrl}@127.0.0.1:${site.port}/3`)).toBe('converged');

    const wrong = `redis://:hunter2@127.0.0.1:${site.port}/3`;
    for (const url of [wrong, site.url]) {
      const error = await solve(url).catch((thrown) => thrown);
      expect(error.message).toMatch(/(WRONGPASS|NOAUTH).*WARPTRON_REDIS_PASSWORD/);
      expect(shown(error)).not.toContain('hunter2');
    }
    const refused = site.command(['worker', '--redis', wrong]);
    expect(await refused.ended).toBe(2);
    expect(worker.output + refused.output).not.toContain('hunter2');
  });
});

const withOpenssl = { found: redisServer.found && Boolean(onPath('openssl')), needs: 'Redis and openssl' };

describeWith(withOpenssl, 'a Redis with TLS', () => {
  test('works once its certificate is trusted', async () => {
    const site = await openSite();
    const [cert, key] = ['cert.pem', 'key.pem'].map((name) => join(site.folder, name));
    const request =
      'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
    execFileSync('openssl', [...request.split(' '), '-out', cert, '-keyout', key], { stdio: 'ignore' });
    const files = ['--tls-cert-file', cert, '--tls-key-file', key, '--tls-auth-clients', 'no'];
    await site.startRedis(
      '--port',
      '0',
      '--tls-port',
      String(site.port),
      '--requirepass',
      password,
      ...files,
    );

    const url = `rediss://:${inUrl}@127.0.0.1:${site.port}`;
    await site.command(['worker', '--redis', url], { NODE_EXTRA_CA_CERTS: cert }).says(/Serving/);
    expect(await solve(`${url}?ca=${encodeURIComponent(cert)}`)).toBe('converged');
    await expect(solve(url)).rejects.toThrow(/certificate.*\?ca=FILE/);
    await expect(solve(site.url)).rejects.toThrow(/rediss:\/\/ if/);
  });
});
