/** Looks for GPUs from a child process. A native driver may crash, hang, write to the terminal or clash with another. */
import { fork } from 'node:child_process';
import { existsSync } from 'node:fs';
import { installedPath } from '../../backends/node-installed.js';
import type { GpuName } from './loaders.js';
import { type BackendListing, probe } from './probe.js';

const patienceSeconds = 60;
const linuxDevices = ['/dev/dri', '/dev/nvidiactl', '/dev/dxg', '/dev/mali0'];

function runtimeHasWebgpu(): boolean {
  return typeof navigator === 'object' && 'gpu' in navigator;
}

/** A look that costs nothing, so that a server with no GPU never starts a driver. */
export function mayHaveGpu(): boolean {
  return runtimeHasWebgpu() || process.platform !== 'linux' || linuxDevices.some((path) => existsSync(path));
}

function probeApart(name: GpuName): Promise<BackendListing> {
  const child = fork(installedPath('#gpu-probe'), [name], {
    execArgv: [],
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    timeout: 1000 * patienceSeconds,
    killSignal: 'SIGKILL',
  });
  return new Promise((resolve, reject) => {
    child.once('message', (listing) => resolve(listing as BackendListing));
    child.once('error', reject);
    child.once('close', (code, signal) => {
      const fate = child.killed
        ? `gave no answer in ${patienceSeconds} s`
        : `crashed (${signal ?? `status ${code}`})`;
      resolve({
        name,
        available: false,
        reason: `Its driver ${fate} on starting. Update the graphics driver.`,
      });
    });
  });
}

export async function probeGpu(name: GpuName): Promise<BackendListing> {
  if (name === 'webgpu' && runtimeHasWebgpu()) return probe(name);
  try {
    return await probeApart(name);
  } catch {
    // Child processes are forbidden, or a bundler has left the script behind.
    return probe(name);
  }
}
