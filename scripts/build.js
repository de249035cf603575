/**
 * Builds dist/: type declarations, the Node entries in a few chunks (loading a file for each module would
 * double the start-up time), and a browser bundle with no imports from outside.
 */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';
import { browserPlugin } from './browser-plugin.js';
import { releaseDefinition } from './release.js';
import { sourcePlugin } from './source-plugin.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const manifest = JSON.parse(fs.readFileSync('package.json', 'utf8'));
const isForPackage = process.argv.includes('--clean');
fs.mkdirSync('dist', { recursive: true });
const staging = fs.mkdtempSync('dist/.staging-');

/** The entries are the files that package.json names. A library's source lies where its types do, less `dist/`. */
const nameOf = (path) => relative('dist', path).replaceAll('\\', '/').replace(/\.js$/, '');
const libraries = Object.values(manifest.exports).filter((entry) => entry.default);
const typesOf = (path) => libraries.find((entry) => entry.default === path)?.types;
const sourceOf = (path) => `${nameOf(typesOf(path)?.replace(/\.d\.ts$/, '') ?? path)}.ts`;

function bundle(input, folder, options, output) {
  return build({
    input: Object.fromEntries(input),
    transform: { target: 'es2022', define: releaseDefinition() },
    checks: { pluginTimings: false },
    ...options,
    output: {
      dir: join(staging, folder),
      format: 'esm',
      chunkFileNames: 'chunks/[name]-[hash].js',
      ...output,
    },
  });
}

/** With all that these import: one file for a solve on the CPU. */
const solverGroup = { name: 'solver', test: /(api.solver|api.fit.model|backends.cpu.index)\.ts$/ };

function bundleForNode() {
  const poolScript = manifest.imports['#cpu-worker'];
  const paths = [
    ...libraries.map((entry) => entry.default),
    ...Object.values(manifest.bin),
    ...Object.values(manifest.imports).filter((path) => path !== poolScript),
  ];
  const input = paths.map((path) => [nameOf(path), sourceOf(path)]);
  const groups = [
    // What the command's help needs, so that it loads no more.
    { name: 'base', test: /core.errors\.ts$/, priority: 1 },
    solverGroup,
  ];
  // One character beyond ASCII would make the engine decode a whole file slowly, and hold it in two bytes a character.
  const escaped = (symbol) => `\\u${symbol.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const keepToAscii = {
    name: 'keep-to-ascii',
    generateBundle(_, files) {
      for (const file of Object.values(files)) file.code &&= file.code.replace(/[\x80-\uffff]/g, escaped);
    },
  };
  const options = {
    platform: 'node',
    plugins: [sourcePlugin('node'), keepToAscii],
    external: /^[a-z@][^:]*(?<!\.ts)$/,
  };
  // Comments are a third of the text. Annotations stay, since they tell a user's bundler which imports to leave alone.
  const comments = { legal: false, jsdoc: false, annotation: true };
  // One file of CommonJS: Node 20 aborts if a thread is stopped while it requires an ES module, as Piscina does.
  const poolName = nameOf(poolScript).replace(/\.cjs$/, '');
  return Promise.all([
    bundle(input, '.', options, { codeSplitting: { groups }, comments }),
    bundle([[poolName, `${poolName}.ts`]], '.', options, {
      format: 'cjs',
      entryFileNames: '[name].cjs',
      comments,
    }),
  ]);
}

async function bundleForBrowsers() {
  const input = libraries
    .filter((entry) => entry.browser)
    .map((entry) => [nameOf(entry.browser).replace('browser/', ''), sourceOf(entry.default)]);
  const refuseNode = {
    name: 'refuse-node',
    resolveId(specifier, importer) {
      if (specifier.startsWith('node:')) this.error(`${importer} imports ${specifier}, which browsers lack.`);
    },
  };
  const options = { platform: 'browser', plugins: [browserPlugin(), refuseNode] };
  const { output } = await bundle(input, 'browser', options, {
    minify: true,
    codeSplitting: { groups: [solverGroup] },
  });
  fs.writeFileSync(
    join(staging, 'browser/LICENSES.txt'),
    licencesOf(output.flatMap((chunk) => chunk.moduleIds ?? [])),
  );
}

function licencesOf(modules) {
  const folders = new Set(
    modules.map((id) => id.match(/^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/)?.[0]).filter(Boolean),
  );
  const notices = [...folders].sort().map((folder) => {
    const { name, license } = JSON.parse(fs.readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = fs.readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} (${license})\n\n${file ? fs.readFileSync(join(folder, file), 'utf8') : ''}`;
  });
  return ['The browser bundle contains these packages.\n', ...notices].join('\n---\n\n');
}

async function declareTypes() {
  const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');
  const [status] = await once(
    spawn(process.execPath, [tsc, '--outDir', staging], { stdio: 'inherit' }),
    'exit',
  );
  if (status !== 0) process.exitCode = 1;
}

/** Another build may just have removed it. */
const statOf = (path) => fs.statSync(path, { throwIfNoEntry: false });

function filesIn(folder) {
  return fs.readdirSync(folder, { recursive: true }).filter((path) => statOf(join(folder, path))?.isFile());
}

/** Each file appears whole, and after the chunks that it imports, so a command that is running never sees half a build. */
function publish() {
  const isChunk = (path) => Number(basename(dirname(path)) === 'chunks');
  const fresh = new Set(filesIn(staging).sort((a, b) => isChunk(b) - isChunk(a)));
  for (const path of Object.values(manifest.bin)) fs.chmodSync(join(staging, relative('dist', path)), 0o755);
  for (const path of fresh) {
    fs.mkdirSync(dirname(join('dist', path)), { recursive: true });
    fs.renameSync(join(staging, path), join('dist', path));
  }
  // Such a command may yet load a chunk of its own build, so those stay for an hour unless a package is being made.
  const keptSince = isForPackage ? Infinity : Date.now() - 3_600_000;
  // Hidden folders belong to other builds, under way or killed.
  const folders = fs
    .readdirSync('dist')
    .filter((name) => (isForPackage || !name.startsWith('.')) && statOf(join('dist', name))?.isDirectory());
  for (const folder of folders) {
    for (const path of filesIn(join('dist', folder)).map((file) => join(folder, file))) {
      const isKept = fresh.has(path) || (isChunk(path) && statOf(join('dist', path))?.mtimeMs > keptSince);
      if (!isKept) fs.rmSync(join('dist', path), { force: true });
    }
  }
}

const [types, node, browser] = await Promise.allSettled([
  declareTypes(),
  bundleForNode(),
  bundleForBrowsers(),
]);
try {
  if (node.status === 'fulfilled') publish();
} finally {
  fs.rmSync(staging, { recursive: true });
}
for (const { reason } of [types, node, browser].filter(({ status }) => status === 'rejected')) {
  console.error(reason.message);
  process.exitCode = 1;
}
