import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { expectRefusal, workspace } from './command.js';

test('--version is that of the package', () => {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  expect(workspace().run(['--version'])).toMatchObject({ status: 0, stdout: `${version}\n` });
});

test('every command has help with an example', () => {
  const { run } = workspace();
  const commands = [...run(['--help']).stdout.matchAll(/^ {2}(\w+) \[options\]/gm)].map((match) => match[1]);
  expect(commands).toEqual(expect.arrayContaining(['opf', 'backends']));
  for (const command of commands) {
    const { status, stdout } = run([command, '--help']);
    expect(status).toBe(0);
    expect(stdout).toMatch(new RegExp(`Examples?:\n +.*warptron ${command}`));
  }
});

test('no command is a usage error, and a misspelt one gets a suggestion', () => {
  const { run } = workspace();
  expect(run([])).toMatchObject({ status: 2, stderr: expect.stringContaining('Usage:') });
  expectRefusal(run(['ofp']), /Did you mean opf/);
});

test('backends lists the CPU, and a reason for whatever cannot run', () => {
  const { run } = workspace();
  const backends = JSON.parse(run(['backends', '--json']).stdout);
  expect(backends).toContainEqual(expect.objectContaining({ name: 'cpu', available: true }));
  expect(backends.filter(({ available, reason }) => !available && !reason)).toEqual([]);
  expect(run(['backends'])).toMatchObject({ status: 0, stdout: expect.stringMatching(/^cpu +yes/m) });
});
