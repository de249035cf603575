import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, createServer, preview } from 'vite';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { useBrowser } from '../browser/harness.js';

const root = fileURLToPath(new URL('../../playground', import.meta.url));
const loopback = { host: '127.0.0.1', port: 0 };

/** The built files under a sub-path of a host that sends no special headers. */
export async function staticFiles(folder) {
  await build({ root, logLevel: 'error', build: { outDir: folder } });
  return preview({
    root,
    configFile: false,
    base: '/some/path/',
    build: { outDir: folder },
    preview: loopback,
  });
}

/** What `npm run playground` starts, with nothing cached. */
export async function developmentServer(folder) {
  return (
    await createServer({ root, logLevel: 'error', cacheDir: folder, server: { ...loopback, watch: null } })
  ).listen();
}

/** Waits for the task under way, and gives how it ended. */
export async function settled(page) {
  await page.waitForSelector('body[data-state]:not([data-state=running])');
  const state = await page.getAttribute('body', 'data-state');
  return {
    state,
    status: await page.textContent('#status'),
    error: (await page.locator('#error').allInnerTexts()).join(),
  };
}

export async function succeeded(page) {
  const outcome = await settled(page);
  expect(outcome).toMatchObject({ state: 'done', error: '' });
  return outcome.status;
}

export function rowsOf(page, within) {
  return page.$$eval(`${within} tbody tr`, (rows) =>
    rows.map(({ cells }) => [...cells].map((cell) => cell.textContent)),
  );
}

/** The function returned opens a tab, and waits for its first run. The page must throw nothing and ask no other host. */
export function usePlayground(serve, browserOptions) {
  const openPage = useBrowser(browserOptions);
  let [folder, server] = [];
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'warptron-playground-'));
    server = await serve(folder);
  });
  afterAll(async () => {
    await server?.close();
    rmSync(folder, { recursive: true });
  });
  return async (tab = 'minima') => {
    const { page, seen } = await openPage({ url: `${server.resolvedUrls.local[0]}#${tab}` });
    page.setDefaultTimeout(280_000);
    onTestFinished(async () => {
      await page.close();
      expect(seen.errors).toEqual([]);
      expect(seen.requests.filter(({ hostname }) => hostname && hostname !== '127.0.0.1')).toEqual([]);
    });
    await succeeded(page);
    return page;
  };
}
