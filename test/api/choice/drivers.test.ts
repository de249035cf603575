/** What the built package does about native drivers, in real processes. */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { describeWith, swiftShader } from '../../support/drivers.js';

function runScript(script, environment = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
    env: { ...process.env, ...environment },
    encoding: 'utf8',
    timeout: 200_000,
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

const list = `import { listBackends } from 'warptron'; console.log(JSON.stringify(await listBackends()));`;

test('a driver that kills its process is listed as unavailable', () => {
  const folder = mkdtempSync(join(tmpdir(), 'warptron-driver-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(
    join(folder, 'crash.cjs'),
    `if (process.argv[2] === 'webgpu') process.kill(process.pid, 'SIGKILL');`,
  );
  const [cpu, webgpu] = runScript(list, {
    NODE_OPTIONS: `--require ${JSON.stringify(join(folder, 'crash.cjs'))}`,
  });
  expect(cpu).toMatchObject({ name: 'cpu', available: true });
  expect(webgpu).toEqual({ name: 'webgpu', available: false, reason: expect.stringContaining('crashed') });
});

test('a small solve loads no native code, and starts no process', () => {
  const { status, native, builtIn } = runScript(`
    import { minimize } from 'warptron';
    const { status } = await minimize('(x[0] - 1)^2', { start: [0] });
    const builtIn = [...process.moduleLoadList];
    console.log(JSON.stringify({ status, builtIn, native: process.report.getReport().sharedObjects }));`);
  expect(status).toBe('converged');
  expect(native.filter((path) => path.endsWith('.node'))).toEqual([]);
  expect(builtIn).not.toContain('NativeModule child_process');
});

describeWith(swiftShader, 'on SwiftShader', () => {
  test('WebGPU is listed as software, and each missing backend has a reason', () => {
    const listings = runScript(list);
    expect(listings[1]).toMatchObject({ name: 'webgpu', available: true, software: true });
    for (const { available, device, reason } of listings) expect(available ? device : reason).toMatch(/\w/);
  });
});
