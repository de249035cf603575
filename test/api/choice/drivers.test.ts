/** What the built package does about native drivers, in real processes. */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openInBackground } from '../../../api/choice/node-gpus.js';
import { createSolver, defineProblem } from '../../../api/entries/index.js';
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

test('a driver that hangs holds up neither a long batch nor the end of the process', () => {
  const folder = mkdtempSync(join(tmpdir(), 'warptron-driver-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [preload, mark] = ['hang.cjs', 'pid'].map((name) => join(folder, name));
  writeFileSync(
    preload,
    `const fs = require('node:fs');
    const { existsSync } = fs;
    fs.existsSync = (path) => path === '/dev/dri' || existsSync(path);
    if (process.argv[3] === 'serve') {
      fs.writeFileSync(${JSON.stringify(mark)}, '');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 250_000);
    }`,
  );
  const solved = runScript(
    `import { existsSync } from 'node:fs';
    import { createSolver, defineProblem } from 'warptron';
    const solver = await createSolver(defineProblem({ variables: 1, objective: '(x[0] - 1)^2' }), { threads: 1 });
    const rest = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
    let result;
    do result = await solver.solve({ count: 8192, start: [0] }, { onProgress: rest });
    while (!existsSync(${JSON.stringify(mark)}));
    console.log(JSON.stringify([result.x[8191], solver.backend.name]));`,
    { NODE_OPTIONS: `--require ${JSON.stringify(preload)}` },
  );
  expect(solved).toEqual([expect.closeTo(1, 9), 'cpu']);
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
  test('a GPU in a child process gives right answers, and a lost one a BackendError', async () => {
    const open = vi.fn((options) => openInBackground('webgpu', options));
    const problem = defineProblem({ variables: 1, parameters: 1, objective: '(x[0] - p[0])^2' });
    const solver = await createSolver(problem, { backend: { name: 'webgpu', open } });
    const batch = { start: [0], lower: [-Infinity], upper: [2], parameters: [1, 3, NaN] };
    const result = await solver.solve(batch);
    expect([result.x[0], result.x[1], result.at(2).status]).toEqual([expect.closeTo(1, 5), 2, 'non-finite']);
    expect(solver.backend).toMatchObject({ name: 'webgpu', precision: 'f32' });
    await open.mock.settledResults[0].value.dispose();
    await expect(solver.solve(batch)).rejects.toMatchObject({ name: 'BackendError' });
  });

  test('WebGPU is listed as software, and each missing backend has a reason', () => {
    const listings = runScript(list);
    expect(listings[1]).toMatchObject({ name: 'webgpu', available: true, software: true });
    for (const { available, device, reason } of listings) expect(available ? device : reason).toMatch(/\w/);
  });
});
