/** Threads in Node, started when a batch first needs them. Where none can start, the calling thread does the work. */
import { findInstalled, loadInstalled } from '../node-installed.js';
import { behindShutGate } from './native/gate.js';
import { usableCores } from './node-cores.js';
import type { Order } from './node-worker.js';
import type { Pool, Task, ThreadHost } from './threads.js';

/** Idle workers hold no reference to the event loop, so the process can end without a dispose. */
interface Workers {
  run(order: Order): Promise<void>;
  destroy(): Promise<void>;
}

const workerOptions = {
  // Options such as --input-type or a loader are meant for the main script, and some stop a worker.
  execArgv: [],
  // A worker runs little JavaScript, and the usual reservation ends a process whose addresses are limited.
  resourceLimits: { codeRangeSizeMb: 16 },
};

async function startWorkers(count: number): Promise<Workers> {
  // In Deno, Piscina would ask for permissions that a solve does not need.
  const isNode = !process.versions.deno && !process.versions.bun;
  const [filename, piscina] = isNode ? [findInstalled('#cpu-worker'), findInstalled('piscina')] : [];
  if (!filename || !piscina)
    return new (await import('./node-inlined-pool.js')).InlinedWorkers(count, workerOptions);
  const { Piscina } = loadInstalled(piscina) as typeof import('piscina');
  return new Piscina({
    ...workerOptions,
    filename,
    minThreads: count,
    maxThreads: count,
    // The next task is posted before the caller has heard that the last one ended.
    concurrentTasksPerWorker: 4,
    recordTiming: false,
    // A failure reaches the task that it hits. Unheard, this event would end the process.
  }).on('error', () => {});
}

const orderFor = (task?: Task): Order => ({ task, begun: new Int32Array(new SharedArrayBuffer(4)) });

/** Devices share pools, so that those which are never disposed do not pile up threads. */
const pools = new Map<number, { starting: Promise<Workers | undefined>; users: number; failed: boolean }>();

async function acquirePool(count: number): Promise<Pool> {
  const shared = pools.get(count) ?? {
    starting: startWorkers(count).catch(() => undefined),
    users: 0,
    failed: false,
  };
  pools.set(count, shared);
  shared.users++;
  const workers = await shared.starting;
  return {
    async run(task) {
      if (!workers || shared.failed) return;
      const order = orderFor(task);
      try {
        await workers.run(order);
      } catch (error) {
        if (Atomics.load(order.begun, 0)) throw error;
        shared.failed = true;
      }
    },
    async release() {
      if (--shared.users > 0) return;
      pools.delete(count);
      await behindShutGate(() => workers?.destroy());
    },
  };
}

/** The calling thread will not step in for these, so they must first show that they run. */
async function acquireOwnPool(count: number): Promise<Pool | undefined> {
  const workers = await startWorkers(count).catch(() => undefined);
  if (!workers) return undefined;
  try {
    await Promise.all(Array.from({ length: count }, () => workers.run(orderFor())));
  } catch {
    return void (await workers.destroy());
  }
  return {
    run: (task) => workers.run(orderFor(task)),
    release: () => behindShutGate(() => workers.destroy()),
  };
}

export const threadHost: ThreadHost = { cores: usableCores, acquirePool, acquireOwnPool };
