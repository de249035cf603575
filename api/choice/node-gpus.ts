/** Uses GPUs from a child process. A native driver may crash, hang, block, write to the terminal or clash with another. */
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { availableParallelism, setPriority } from 'node:os';
import { installedPath } from '../../backends/node-installed.js';
import type { Device, DeviceOptions } from '../../core/backend.js';
import { type GpuName, lazyBackend } from './loaders.js';
import { type BackendListing, probe } from './probe.js';
import { type Line, openRemote, type Reply } from './remote.js';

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

/** With so few cores, a compile would take too much from the CPU's threads. At this priority it gets a quarter of one. */
const [fewCores, lowPriority] = [4, 5];

const servers = new Set<ChildProcess>();

function killServers(): void {
  for (const child of servers) child.kill('SIGKILL');
}

/** The child never keeps this process alive, and ends with it, even in the middle of a compile. */
function lineTo(child: ChildProcess): Line {
  const close = (): void => {
    servers.delete(child);
    if (servers.size === 0) process.off('exit', killServers);
    child.kill('SIGKILL');
  };
  if (servers.size === 0) process.once('exit', killServers);
  servers.add(child);
  child.unref();
  child.channel?.unref();
  return {
    send: (request) => child.send(request),
    listen(onReply, onEnd) {
      child.on('message', (reply) => onReply(reply as Reply));
      child.on('error', (error) => onEnd(`The GPU's process cannot be reached: ${error.message}`));
      child.once('exit', (code, signal) =>
        onEnd(`The GPU's driver crashed (${signal ?? `status ${code}`}).`),
      );
    },
    close,
  };
}

async function startServer(name: GpuName): Promise<ChildProcess> {
  const child = fork(installedPath('#gpu-probe'), [name, 'serve'], {
    execArgv: [],
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    serialization: 'advanced',
  });
  await once(child, 'spawn');
  try {
    if (availableParallelism() <= fewCores) setPriority(child.pid!, lowPriority);
  } catch {
    // This process has a lower priority already.
  }
  return child;
}

/** A device in f32, whose shaders are generated and compiled off the calling thread. */
export async function openInBackground(name: GpuName, options: DeviceOptions): Promise<Device> {
  const isBuiltIn = name === 'webgpu' && runtimeHasWebgpu();
  const child = isBuiltIn ? undefined : await startServer(name).catch(() => undefined);
  return child ? openRemote(lineTo(child), options) : lazyBackend(name).open(options);
}
