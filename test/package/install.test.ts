import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, createServer } from 'vite';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { useBrowser } from '../browser/harness.js';
import { chromium, describeWith } from '../support/drivers.js';
import { install, pack, root, run, scratchFolder, snapshot, tool } from './project.js';

const installMilliseconds = 1_200_000;
const allSolved = [true, true, true, true];
const parent = scratchFolder();
let repository, tarball;

beforeAll(() => {
  repository = snapshot(parent);
  tarball = pack(repository);
}, installMilliseconds);
afterAll(() => rmSync(parent, { recursive: true }));

test('the lock file would not have npm ci compile gl', () => {
  const { packages } = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8'));
  expect(Object.keys(packages).filter((path) => path.endsWith('node_modules/gl'))).toEqual([]);
  // With this entry and no gl, npm ci calls the lock file out of date. See docs/backends.md.
  expect(packages['node_modules/gpu.js'].optionalDependencies).toBeUndefined();
});

test('publint finds nothing', () => {
  expect(run(parent, tool('publint'), ['run', tarball, '--strict'])).not.toMatch(/Errors|Warnings/);
});

test('the types are right for every way of importing an ES module', () => {
  const report = run(repository, tool('attw'), [tarball, '--format', 'ascii', '--no-color', '--no-emoji']);
  const verdicts = report.match(/^(node16 \(from ESM\)|bundler): .*/gm);
  expect(verdicts.length).toBeGreaterThanOrEqual(10);
  expect(verdicts.filter((line) => !line.includes(': OK'))).toEqual([]);
});

describe.each([
  ['tarball', () => tarball],
  ['git', () => `git+${pathToFileURL(repository)}`],
])('installed from %s', (source, specifier) => {
  let folder, compiled;
  beforeAll(() => void ({ folder, compiled } = install(parent, source, specifier())), installMilliseconds);
  const runJson = (command, ...args) => JSON.parse(run(folder, command, args));

  test('nothing was compiled, and no optional peer came along', () => {
    expect(compiled).toBe(false);
    expect(
      ['gl', 'gpu.js', 'bullmq', 'ioredis'].filter((name) => existsSync(join(folder, 'node_modules', name))),
    ).toEqual([]);
  });

  test('npx warptron solves a grid, and lists the backends', () => {
    const { status, objective } = runJson('npx', '--no', 'warptron', 'opf', 'builtin:case9', '--json');
    expect(status).toBe('converged');
    expect(objective / 5296.69).toBeCloseTo(1, 3);
    const [cpu, webgpu, webgl] = runJson('npx', '--no', 'warptron', 'backends', '--json');
    expect(cpu.available).toBe(true);
    expect(webgpu.reason ?? '').not.toContain('npm install');
    expect(webgl).toMatchObject({ available: false, reason: expect.stringContaining('npm install gpu.js') });
  });

  test('a batch solves on several threads from JavaScript', () => {
    expect(runJson('node', 'batch.js')).toEqual({ workers: 2, solved: true });
  });

  test('TypeScript checks the calls, and function objectives survive tsc', () => {
    run(folder, tool('tsc'), [
      'typed.ts',
      'named.ts',
      '--strict',
      '--module',
      'nodenext',
      '--target',
      'es2022',
      '--outDir',
      'out',
    ]);
    expect(runJson('node', 'out/typed.js')).toEqual({ solved: allSolved, kernels: 1 });
  });

  test('function objectives survive tsx', () => {
    expect(runJson(tool('tsx'), 'typed.ts')).toEqual({ solved: allSolved, kernels: 1 });
  });

  if (source !== 'tarball') return;

  describeWith(chromium, 'in Chromium', () => {
    const open = useBrowser();
    const vite = () => ({ root: folder, configFile: false, logLevel: 'error' });
    const expected = {
      solved: allSolved,
      onGpus: ['converged', 'converged'],
      precision: 'f64',
      powerFlow: 'converged',
    };
    const outcomeOf = async ({ page }) =>
      (await page.waitForFunction('window.outcome', null, { timeout: 250_000 })).jsonValue();

    test('from a plain module script', async () => {
      expect(await outcomeOf(await open({ folder, path: '/plain.html' }))).toBe('converged');
    });

    test('after a minifying Vite build', async () => {
      const { output } = await build({ ...vite(), build: { minify: true } });
      expect(output.map(({ code }) => code).join('')).not.toMatch(/function chained|__vite-browser-external/);
      const tab = await open({ folder: join(folder, 'dist'), path: '/index.html' });
      expect(await outcomeOf(tab)).toEqual(expected);
      expect(tab.seen.workers).toBeGreaterThanOrEqual(2);
    });

    test("under Vite's development server", async () => {
      const server = await createServer({ ...vite(), server: { host: '127.0.0.1', port: 0 } });
      onTestFinished(() => server.close());
      await server.listen();
      expect(await outcomeOf(await open({ url: server.resolvedUrls.local[0] }))).toEqual(expected);
    });
  });
});
