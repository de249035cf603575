/** What a sample may ask for with `needs=`. What `start` starts lasts for the samples of one page. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { chromium, headlessGl, onPath, startDisplay, swiftShader } from '../support/drivers.js';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function startRedis() {
  const port = await freePort();
  const server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', String(port), '--save', '']);
  await new Promise((resolve, reject) => {
    server.stdout.on('data', (text) => /ready to accept/i.test(text) && resolve());
    server.on('exit', () => reject(new Error('redis-server did not start.')));
  });
  return { environment: { REDIS_URL: `redis://127.0.0.1:${port}` }, stop: () => server.kill() };
}

export const facilities = {
  webgpu: swiftShader,
  webgl: { ...headlessGl, start: async () => ({ stop: await startDisplay() }) },
  redis: {
    found: Boolean(onPath('redis-server')),
    needs: 'Redis (apt-get install redis-server)',
    start: startRedis,
  },
  browser: chromium,
};
