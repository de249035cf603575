/** `warptron backends --check`, where something is wrong. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectRefusal, workspace } from './command.js';

/** Runs the check of the CPU, with `script` at the start of each process that runs checks. */
function checkWith(script, flags = []) {
  const { run, write, cwd } = workspace();
  write('driver.cjs', `if (process.argv.includes('--run-checks')) { ${script} }`);
  const env = { ...process.env, NODE_OPTIONS: `--require ${JSON.stringify(join(cwd, 'driver.cjs'))}` };
  return run(['backends', '--check', 'cpu', ...flags], { env });
}

test('a crash is reported against its check, with what a bug report needs', () => {
  const { status, stdout } = checkWith(`process.kill(process.pid, 'SIGSEGV');`);
  expect(status).toBe(1);
  expect(stdout).toMatch(/^warptron: \d.*\nruntime: Node \d.*\nsystem: .*\nprocessor: .*\ncpu: \w/);
  expect(stdout).toMatch(/^cpu, f32: 3 checks in .* 3 FAILED\n {2}sessions: .*\n {4}The process crashed/m);
  expect(stdout).toContain('bug report');
});

test('a wrong answer is reported with its cell, and the checks go on', () => {
  const script = `
    const { set } = Object.getPrototypeOf(Float64Array.prototype);
    Float64Array.prototype.set = function (data, ...rest) { set.call(this, data, ...rest); if (data instanceof Float32Array) this[0] += 1; };
    let checks = 0;
    const send = process.send.bind(process);
    process.send = (message, sent) => (++checks > 3 ? process.exit() : send(message, sent));`;
  const { status, stdout } = checkWith(script, ['--json']);
  const { passed, trials } = JSON.parse(stdout);
  expect({ status, passed }).toEqual({ status: 1, passed: false });
  const failures = trials[1].checks.map(({ failure }) => failure ?? '');
  expect(failures.slice(0, 2)).toContainEqual(expect.stringMatching(/holds .* and should hold/));
  expect(failures.length).toBeGreaterThan(3);
});

test('with no GPU it says why, and a name that is no backend is refused', () => {
  const { run } = workspace();
  const env = { ...process.env, DISPLAY: '', VK_ICD_FILENAMES: 'none.json' };
  if (process.platform === 'linux')
    expectRefusal(run(['backends', '--check'], { env }), /nothing to check.\nwebgpu: .*\nwebgl: /);
  expectRefusal(run(['backends', '--check', 'cuda']), /webgpu, webgl, cpu/);
});
