import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Papa from 'papaparse';
import { expect, test } from 'vitest';
import { MAIN } from '../cli/command.js';
import { tool } from '../package/project.js';
import { expectToCover, oldProject, release, stored } from './support.js';

const cwd = oldProject();
const then = JSON.parse(readFileSync(join(release, 'interface.json'), 'utf8'));

function node(...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

const rowsOf = (csv) =>
  Papa.parse(String(csv), { header: true, dynamicTyping: true, skipEmptyLines: true }).data;

test('every export and ready model is still there', () => {
  const script = `
    const exports = {};
    for (const entry of ${JSON.stringify(Object.keys(then.exports))}) exports[entry] = Object.keys(await import(entry));
    console.log(JSON.stringify({ exports, models: (await import('warptron')).models }));`;
  const { exports, models } = JSON.parse(node('--input-type=module', '-e', script));
  for (const [entry, names] of Object.entries(then.exports))
    expect(exports[entry], entry).toEqual(expect.arrayContaining(names));
  expect(models).toMatchObject(then.models);
});

test('every type is still there, and a typed program still compiles', () => {
  const options = '--strict --noEmit --skipLibCheck --module nodenext --target es2022'.split(' ');
  expect(node(tool('tsc'), 'types.ts', 'typed.ts', ...options)).toBe('');
});

test.each(Object.entries(then.flags))('warptron %s has all its flags', (command, flags) => {
  expect(node(MAIN, command, '--help').match(/--[\w-]+/g)).toEqual(expect.arrayContaining(flags));
});

test('warptron fit prints the same fields and fits', () => {
  const flags = '--y signal --group well --start a=1,tau=2,c=0'.split(' ');
  const fit = (format) =>
    node(MAIN, 'fit', 'wells.csv', '--model', 'a * exp(-t / tau) + c', ...flags, format);
  expectToCover(JSON.parse(fit('--json')), JSON.parse(stored('fits.json')));
  expectToCover(rowsOf(fit('--csv')), rowsOf(stored('fits.csv')));
});

test('scenario results are still those of version 1', () => {
  const flags = '--scenarios study.csv --threads 1 --json --out results.csv'.split(' ');
  const json = JSON.parse(node(MAIN, 'opf', 'builtin:case9', ...flags));
  expectToCover(json, JSON.parse(stored('scenario-results-1.json')));
  expectToCover(rowsOf(readFileSync(join(cwd, 'results.csv'))), rowsOf(stored('scenario-results-1.csv')));
});
