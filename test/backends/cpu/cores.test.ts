import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { cpuQuota } from '../../../backends/cpu/node-cores.js';

function quotaWith(groups, files) {
  const root = mkdtempSync(join(tmpdir(), 'warptron-cgroup-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const inMount = Object.entries(files).map(([path, text]) => [`sys/fs/cgroup/${path}`, text]);
  for (const [path, text] of [['proc/self/cgroup', groups], ...inMount]) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${text}\n`);
  }
  return cpuQuota(root);
}

const legacy = (folder, quota) => ({
  [`${folder}/cpu.cfs_quota_us`]: quota,
  [`${folder}/cpu.cfs_period_us`]: 100000,
});

test.each([
  ['a container', '0::/', { 'cpu.max': '150000 100000' }, 1.5],
  ['no quota', '0::/', { 'cpu.max': 'max 100000' }, Infinity],
  ['a service', '0::/a.slice/b.service', { 'a.slice/b.service/cpu.max': '50000 100000' }, 0.5],
  ['a tighter parent', '0::/pod/box', { 'pod/cpu.max': '2000 1000', 'pod/box/cpu.max': '8000 1000' }, 2],
  ["a neighbour's quota", '0::/mine', { 'other/cpu.max': '1000 1000' }, Infinity],
  ['version 1', '5:cpuset:/\n4:cpu:/job\n0::/', legacy('cpu/job', 300000), 3],
  ["version 1 under the host's path", '4:cpu,cpuacct:/docker/1f', legacy('cpu,cpuacct', 400000), 4],
  ['version 1 without a quota', '4:cpu,cpuacct:/', legacy('cpu', -1), Infinity],
  ['files that make no sense', '0::/', { 'cpu.max': '' }, Infinity],
  ['no control groups', '', {}, Infinity],
])('the quota with %s', (_, groups, files, cores) => expect(quotaWith(groups, files)).toBe(cores));

test.runIf(process.platform === 'linux')('2.5 cores of 64 make three threads by default', async () => {
  const files = { '/proc/self/cgroup': '0::/\n', '/sys/fs/cgroup/cpu.max': '250000 100000\n' };
  vi.resetModules();
  vi.doMock('node:os', async (actual) => ({ ...(await actual()), availableParallelism: () => 64 }));
  vi.doMock('../../../backends/node-installed.js', async (actual) => ({
    ...(await actual()),
    loadBuiltIn: () => ({ readFileSync: (path) => files[path] ?? '' }),
  }));
  const { cpuBackend } = await import('../../../backends/cpu/index.js');
  expect((await cpuBackend.open({})).description).toMatch(/, 3 threads$/);
});
