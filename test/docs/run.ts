/** Runs the samples of one page, in order, in a project of their own. */
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { formatCase, nineBusGrid } from '../../api/command/opf.js';
import { createProject, root, startNode } from '../examples/project.js';
import { chromium } from '../support/drivers.js';
import { facilities } from './needs.js';

async function runInBrowser(folder, name) {
  const [vite, playwright] = await Promise.all([import('vite'), import('playwright-core')]);
  writeFileSync(
    join(folder, 'index.html'),
    `<script type="module">window.sample = import('./${name}');</script>`,
  );
  const config = { root: folder, configFile: false, logLevel: 'error', cacheDir: join(folder, 'cache') };
  const server = await vite.createServer({
    ...config,
    server: { host: '127.0.0.1', port: 0, watch: null, fs: { allow: [folder, root] } },
  });
  const browser = await playwright.chromium.launch({
    executablePath: chromium.path,
    args: ['--enable-unsafe-webgpu'],
  });
  try {
    const page = await browser.newPage();
    await page.goto((await server.listen()).resolvedUrls.local[0]);
    expect(await page.evaluate('window.sample.then(() => "ended")')).toBe('ended');
  } finally {
    await Promise.all([browser.close(), server.close()]);
  }
}

export class Samples {
  folder = createProject();
  started = new Map();
  background = [];

  constructor() {
    this.save('case9.m', formatCase(nineBusGrid()));
  }

  save(name, text) {
    mkdirSync(dirname(join(this.folder, name)), { recursive: true });
    writeFileSync(join(this.folder, name), text);
  }

  async run({ line, code, isScript, needs, file, background, unknown }) {
    expect([...unknown, ...needs.filter((need) => !(need in facilities))], 'unknown marks').toEqual([]);
    const name = file ?? `line-${line}.js`;
    this.save(name, code);
    if (!isScript) return;
    if (needs.includes('browser') && !file) return runInBrowser(this.folder, name);

    const environment = {};
    for (const need of needs) {
      if (!this.started.has(need)) this.started.set(need, await facilities[need].start?.());
      Object.assign(environment, facilities[need].environment, this.started.get(need)?.environment);
    }
    const running = startNode(file ? ['--check', name] : [name], this.folder, environment);
    if (background) return void this.background.push(running);
    const { status, stderr } = await running.ended;
    expect(status, stderr).toBe(0);
  }

  /** A sample in the background must not have failed before it is stopped. */
  async close() {
    const failed = this.background.filter(({ child }) => child.exitCode);
    for (const { child } of this.background) child.kill('SIGKILL');
    await Promise.all(this.background.map(({ ended }) => ended));
    for (const facility of this.started.values()) facility?.stop();
    rmSync(this.folder, { recursive: true });
    expect(await Promise.all(failed.map(({ ended }) => ended))).toEqual([]);
  }
}
