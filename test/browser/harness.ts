/** Headless Chromium, and a static server on loopback that sends no cross-origin isolation headers. */
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { chromium as playwright } from 'playwright-core';
import { afterAll, beforeAll } from 'vitest';
import { chromium } from '../support/drivers.js';

export const bundle = fileURLToPath(new URL('../../dist/browser/', import.meta.url));

const types = { '.js': 'text/javascript', '.html': 'text/html' };
const flags = [
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** `load` is for code in `page.evaluate`, whose own `import()` the test runner would rewrite. */
const blank = `<!doctype html><link rel="icon" href="data:,"><script type="module">window.load = (path) => import(path);</script>`;

async function serve(folder, headers) {
  const server = createServer(async ({ url }, response) => {
    const { pathname } = new URL(url, 'http://127.0.0.1');
    const body =
      pathname === '/blank.html' ? blank : await readFile(join(folder, pathname)).catch(() => undefined);
    response
      .writeHead(body ? 200 : 404, { 'content-type': types[extname(pathname)] ?? 'text/plain', ...headers })
      .end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

/** Call it inside a `describe`. The function returned opens a page, and records what it requests and throws. */
export function useBrowser({ webgpu = true } = {}) {
  let browser;
  const servers = [];
  beforeAll(async () => {
    const args = webgpu ? [...flags, '--enable-unsafe-webgpu'] : flags;
    browser = await playwright.launch({ executablePath: chromium.path, args });
  });
  afterAll(async () => {
    await browser?.close();
    for (const server of servers) server.close();
  });
  return async ({ folder = bundle, path = '/blank.html', headers = {}, url } = {}) => {
    if (!url) servers.push(await serve(folder, headers));
    const page = await browser.newPage();
    const seen = { requests: [], errors: [], workers: 0 };
    page.on('request', (request) => seen.requests.push(new URL(request.url())));
    page.on('pageerror', (error) => seen.errors.push(error.message));
    page.on('worker', () => seen.workers++);
    await page.goto(url ?? `http://127.0.0.1:${servers.at(-1).address().port}${path}`, { timeout: 200_000 });
    return { page, seen };
  };
}
