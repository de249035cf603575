import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { native, recorded } from './support.js';

test('imported helpers work when tsc emits CommonJS', () => {
  const folder = mkdtempSync(join(tmpdir(), 'warptron-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const files = {
    'package.json': '{ "type": "commonjs" }',
    'helpers2.ts': `export const scale = 3;
      export function square(v: number) { return scale * v * v; }
      export function half(v: number) { return v / 2; }`,
    'cube.ts': 'export default (v: number) => v ** 3;',
    'main.ts': `import { half as halve, scale, square } from './helpers2';
      import cube from './cube';
      export const constants = { square, halve, scale, cube };
      export const objective = (x: number[]) => square(x[0]) + halve(x[0]) + cube(x[0]) + scale;`,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const [tsc, main] = [resolve('node_modules/typescript/bin/tsc'), join(folder, 'main')];
  execFileSync(process.execPath, [
    tsc,
    '--ignoreConfig',
    '--module',
    'nodenext',
    '--lib',
    'es2020',
    `${main}.ts`,
  ]);

  const { objective, constants } = createRequire(import.meta.url)(`${main}.js`);
  expect(String(objective)).toContain('helpers2_1.square');
  expect(recorded(objective, 1, constants)([2])[0]).toBe(12 + 1 + 8 + 3);
  expect(() => recorded(objective, 1, {})).toThrow('constants: { square }');
});

test.each([
  ['(x) => { cov_1x8f2kq().s[0]++; return x[0]; }', /a coverage tool has rewritten this function/],
  ['(x) => __spreadArray([], x, true)[0]', /a compiler has rewritten this function.*target/],
  ['(x) => (0, tslib_1.__read)(x, 1)[0]', /a compiler has rewritten this function.*target/],
  ['(x) => _slicedToArray(x, 1)[0]', /a compiler has rewritten this function.*target/],
  ['(x) => (0, losses_1.default)(x[0])', /a compiler has rewritten this function.*named import/],
])('%s is called rewritten', (text, message) => {
  const define = () => recorded(native(text), 1, {});
  expect(define).toThrow(message);
  expect(define).not.toThrow('constants: {');
});
