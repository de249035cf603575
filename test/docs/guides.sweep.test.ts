/**
 * Runs the `sh` and `js` blocks of every guide, in order, in a folder that has the repository's examples. A block marked
 * `text output` is what the block before it prints: standard output, and then standard error. There, numbers need only
 * be close, and "…" stands for anything.
 */
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { MAIN } from '../cli/command.js';
import { createProject, root } from '../examples/project.js';
import { blocksOf } from './blocks.js';

const folder = join(root, 'docs/guides');
const number = /((?<![\w.])-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)/;

function expectOutput(printed, shown) {
  const parts = shown.trim().split(number);
  const escaped = (text) =>
    text
      .replace(/[.*+?^${}()|[\]\\]/g, '\\$&')
      .replace(/\s*…\s*/g, '[^]*?')
      .replace(/\s+/g, '\\s+');
  const pattern = new RegExp(`^${parts.map((part, k) => (k % 2 ? number.source : escaped(part))).join('')}$`);
  const found = pattern.exec(printed.trim());
  if (!found) expect(printed.trim()).toBe(shown.trim());
  const isClose = (text, k) => {
    const wanted = Number(parts[2 * k + 1]);
    // Rounding errors, such as 2e-16, differ from one machine to the next.
    return Math.abs(Number(text) - wanted) <= 1e-9 + 0.01 * Math.abs(wanted);
  };
  if (!found.slice(1).every(isClose)) expect(printed.trim()).toBe(shown.trim());
}

function runGuide(markdown) {
  const cwd = createProject();
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  cpSync(join(root, 'examples'), join(cwd, 'examples'), { recursive: true });
  const bin = join(cwd, 'node_modules/.bin');
  mkdirSync(bin);
  symlinkSync(MAIN, join(bin, 'warptron'));
  const options = {
    cwd,
    encoding: 'utf8',
    timeout: 240_000,
    env: { ...process.env, PATH: bin + delimiter + process.env.PATH },
  };
  let [printed, commands] = ['', 0];
  for (const { line, language, code, isScript, isOutput, file, status, needs, unknown } of blocksOf(
    markdown,
  )) {
    expect([...unknown, ...needs], `marks that a guide cannot use, at line ${line}`).toEqual([]);
    const name = file ?? `line-${line}.js`;
    if (isOutput) expectOutput(printed, code);
    if (file || isScript) writeFileSync(join(cwd, name), code);
    if (file || !(isScript || language === 'sh')) continue;
    // npx would find this same file, only more slowly.
    const ended = isScript
      ? spawnSync(process.execPath, [name], options)
      : spawnSync('bash', ['-ec', code.replaceAll('npx warptron', 'warptron')], options);
    printed = ended.stdout + ended.stderr;
    expect(ended.status, `line ${line}: ${printed}`).toBe(status);
    commands++;
  }
  expect(commands).toBeGreaterThan(0);
}

test.each(readdirSync(folder).filter((name) => name.endsWith('.md')))(
  'docs/guides/%s does as it says',
  (name) => runGuide(readFileSync(join(folder, name), 'utf8')),
);

test('a guide fails on a command that fails, or on output that differs', () => {
  const guide = (marks, code, output) => () =>
    runGuide(`\`\`\`sh ${marks}\n${code}\n\`\`\`\n\n\`\`\`text output\n${output}\n\`\`\`\n`);
  guide('status=1', 'echo A1 2.001 in 7 ms; false', 'A1   2 in … ms')();
  expect(guide('', 'echo A1 2; false', 'A1 2')).toThrow('line 1');
  expect(guide('', 'echo A1 2.1', 'A1 2')).toThrow('A1 2.1');
  expect(guide('', 'echo A2 2', 'A1 2')).toThrow('A2 2');
});
