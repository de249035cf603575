/** The README's example from bundles and in other runtimes. */
import { cpSync, existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { blocksOf } from '../docs/blocks.js';
import { describeWith } from '../support/drivers.js';
import { install, pack, root, run, scratchFolder, snapshot } from './project.js';

const parent = scratchFolder();
const [tools, away] = [join(parent, 'tools'), join(parent, 'away')];
const command = (name) => join(tools, 'node_modules/.bin', name);
const load = (name) => createRequire(join(tools, 'package.json'))(name);
const runtimeEnvironment = { DENO_DIR: join(parent, 'deno'), DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
let folder;

/** A worker answers null for a task that it has carried out. */
const watchWorkers = `
  let helped = false;
  process.on('worker', (worker) => worker.on('message', (failure) => (helped ||= failure === null)));
  process.on('exit', () => console.log('helped:', helped));`;

beforeAll(() => {
  cpSync(join(root, 'test/package/tools'), tools, { recursive: true });
  run(tools, 'npm', ['install', '--no-audit', '--no-fund', '--prefer-offline']);
  ({ folder } = install(parent, 'project', pack(snapshot(parent))));

  const { code } = blocksOf(readFileSync(join(root, 'README.md'), 'utf8')).find(
    (block) => block.isScript && block.code.includes('createSolver'),
  );
  const imports = /^import .*$/gm;
  writeFileSync(join(folder, 'example.js'), watchWorkers + code);
  // CommonJS has no await outside a function.
  const wrapped = `${code.match(imports).join('\n')}\n(async () => {${code.replace(imports, '')}})();`;
  writeFileSync(join(folder, 'wrapped.js'), watchWorkers + wrapped);
}, 1_200_000);
afterAll(() => rmSync(parent, { recursive: true }));

function expectSolved(output) {
  expect(output).toContain('converged');
  expect(output).toContain(`helped: ${availableParallelism() > 1}`);
}

async function withEsbuild(entry, format, name) {
  const options = { absWorkingDir: folder, bundle: true, platform: 'node', format, logLevel: 'silent' };
  const outfile = join(away, name);
  expect((await load('esbuild').build({ ...options, entryPoints: [entry], outfile })).warnings).toEqual([]);
  return outfile;
}

async function withWebpack(name, output = {}, settings = {}) {
  const path = join(away, name);
  const options = { context: folder, entry: './example.js', target: 'node', mode: 'production', ...settings };
  const stats = await promisify(load('webpack'))({ ...options, output: { path, ...output } });
  expect(stats.toJson('errors-warnings')).toMatchObject({ errors: [], warnings: [] });
  return join(path, output.module ? 'main.mjs' : 'main.js');
}

describe('a bundle that was moved away from node_modules', () => {
  test.each([
    ['esbuild, as an ES module', () => withEsbuild('example.js', 'esm', 'esbuild.mjs')],
    ['esbuild, as CommonJS', () => withEsbuild('wrapped.js', 'cjs', 'esbuild.cjs')],
    ['webpack, as CommonJS', () => withWebpack('common')],
    [
      'webpack, as an ES module',
      () =>
        withWebpack(
          'module',
          { module: true },
          { target: 'node20', optimization: { minimize: false }, experiments: { outputModule: true } },
        ),
    ],
  ])('solves on threads: %s', async (_, bundle) => {
    const file = await bundle();
    // webpack remembers where the package was.
    renameSync(folder, `${folder}-gone`);
    try {
      expectSolved(run(away, process.execPath, [file]));
    } finally {
      renameSync(`${folder}-gone`, folder);
    }
  });
});

test.each([
  ['deno', 'run --no-prompt'],
  ['deno', 'run --allow-all'],
  ['bun', 'run'],
])('%s %s solves on threads', (runtime, args) =>
  expectSolved(run(folder, command(runtime), [...args.split(' '), 'example.js'], runtimeEnvironment)),
);

const drivers = '/usr/share/vulkan/icd.d';
const manifest = existsSync(drivers) && readdirSync(drivers).find((name) => name.startsWith('lvp_'));
const lavapipe = { found: Boolean(manifest), needs: 'lavapipe (apt-get install mesa-vulkan-drivers)' };

describeWith(lavapipe, "through Deno's WGSL compiler", () => {
  test('the quick suite passes in both layouts', { timeout: 900_000 }, () => {
    const environment = { ...runtimeEnvironment, VK_ICD_FILENAMES: join(drivers, manifest) };
    const args = ['run', '--allow-all', '--unstable-webgpu', 'quick-suite.js'];
    const { passed, failures } = JSON.parse(run(folder, command('deno'), args, environment));
    expect(failures).toEqual([]);
    expect(passed).toBeGreaterThan(60);
  });
});
