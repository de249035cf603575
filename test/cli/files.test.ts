import { chmodSync, linkSync, lstatSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkOutputs, writeAtomically } from '../../cli/shared/files.js';
import { workspace } from './command.js';

test('a write replaces the file whole, keeps its mode, and follows a link', () => {
  const { cwd, read, write, list } = workspace();
  write('result', 'old');
  chmodSync(join(cwd, 'result'), 0o600);
  linkSync(join(cwd, 'result'), join(cwd, 'held-open'));
  symlinkSync('result', join(cwd, 'latest'));
  writeAtomically(join(cwd, 'latest'), 'new');
  expect([read('result'), read('held-open')]).toEqual(['new', 'old']);
  expect(statSync(join(cwd, 'result')).mode & 0o777).toBe(0o600);
  expect(lstatSync(join(cwd, 'latest')).isSymbolicLink()).toBe(true);
  expect(list()).toEqual(['held-open', 'latest', 'result']);
});

test('a failed write leaves the old file and nothing else', () => {
  const { cwd, read, write, list } = workspace();
  write('result', 'old');
  expect(() => writeAtomically(join(cwd, 'result'), undefined)).toThrow(/Cannot write .*result/);
  expect([read('result'), list()]).toEqual(['old', ['result']]);
});

test('an input is recognised behind a link, and the check leaves no trace', () => {
  const { cwd, write, list } = workspace();
  write('grid.m', '');
  symlinkSync('grid.m', join(cwd, 'alias.m'));
  expect(() => checkOutputs([join(cwd, 'alias.m')], [join(cwd, 'grid.m')])).toThrow(/also an input/);
  checkOutputs([join(cwd, 'new.m'), undefined], [join(cwd, 'grid.m')]);
  expect(list()).toEqual(['alias.m', 'grid.m']);
});
