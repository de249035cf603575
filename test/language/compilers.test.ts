import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { build } from 'vite';
import { afterAll, expect, test } from 'vitest';
import { native, recorded } from './support.js';

const folder = mkdtempSync(join(tmpdir(), 'warptron-'));
afterAll(() => rmSync(folder, { recursive: true }));

const entry = join(folder, 'problem.mts');
writeFileSync(
  entry,
  `declare const console: { log(text: string): void };
  function huber(r: number): number {
    if (Math.abs(r) <= 1) return r ** 2 / 2;
    return Math.abs(r) - 0.5;
  }
  const problem = {
    objective(x: number[], _p: number[], { targets }: { targets: number[] }): number {
      const square = (v: number): number => v * v;
      function weight(i: number, fallback?: number): number {
        return fallback === undefined ? 1 / (i + 1) : fallback;
      }
      let total = 0;
      let capped = false;
      for (let i = 0; i < x.length; i++) {
        if (x[i] < -2) continue;
        if (total > 3) {
          capped = true;
          break;
        }
        total += weight(i) * huber(x[i] - targets[i]);
      }
      if (!capped) total += square(x[0]);
      return Math.min(total, Infinity);
    },
  };
  console.log(JSON.stringify([String(problem.objective), huber.name, String(huber)]));`,
);

const node = (...args) => execFileSync(process.execPath, args, { encoding: 'utf8' });

const compilers = {
  tsx: async () => node('--import', 'tsx', entry),
  async tsc() {
    node(
      resolve('node_modules/typescript/bin/tsc'),
      '--ignoreConfig',
      '--target',
      'es2015',
      '--lib',
      'es2020',
      '--module',
      'nodenext',
      entry,
    );
    return node(join(folder, 'problem.mjs'));
  },
  async 'a minifying Vite build'() {
    const options = { write: false, minify: true, modulePreload: false, rollupOptions: { input: entry } };
    const { output } = await build({ root: folder, configFile: false, logLevel: 'silent', build: options });
    return node('--input-type=module', '--eval', output[0].code);
  },
};

test.each(Object.keys(compilers))('an objective still works after %s', async (name) => {
  const [objective, helperName, helper] = JSON.parse(await compilers[name]());
  const method = (text) => Object.values(native(`{ ${text} }`))[0];
  const constants = { targets: [1, 2, 3], huber: native(helper) };
  expect(constants.huber.name).toBe(helperName);
  const compute = recorded(method(objective), 3, constants);
  expect(
    [
      [0.5, 2, 6],
      [9, 0, 0],
      [-3, 4, 3],
    ].map((x) => compute(x)[0]),
  ).toEqual([0.125 + 2.5 / 3 + 0.25, 7.5, 9.75].map((y) => expect.closeTo(y, 12)));
});
