/** Threads in Node: a Piscina pool, loaded when a batch first needs it. */
import { availableParallelism } from 'node:os';
import type { Piscina } from 'piscina';
import type { Pool, ThreadHost } from './threads.js';

/** Devices share pools, so that those which are never disposed do not pile up threads. */
const pools = new Map<number | symbol, { piscina: Piscina; users: number }>();

async function acquirePool(workers: number, key: number | symbol = workers): Promise<Pool> {
  const [{ Piscina }, { createRequire }] = await Promise.all([import('piscina'), import('node:module')]);
  const shared = pools.get(key) ?? {
    users: 0,
    // Idle workers hold no reference to the event loop, so the process can end without a dispose.
    piscina: new Piscina({
      filename: createRequire(import.meta.url).resolve('#cpu-worker'),
      minThreads: workers,
      maxThreads: workers,
      // The next task is posted before the caller has heard that the last one ended.
      concurrentTasksPerWorker: 4,
      // Options such as --input-type or a loader are meant for the main script, and some stop a worker.
      execArgv: [],
      recordTiming: false,
      // A failure reaches the task that it hits. Unheard, this event would end the process.
    }).on('error', () => {}),
  };
  pools.set(key, shared);
  shared.users++;
  return {
    run: (task) => shared.piscina.run(task),
    async release() {
      if (--shared.users > 0) return;
      pools.delete(key);
      await shared.piscina.destroy();
    },
  };
}

export const threadHost: ThreadHost = {
  cores: availableParallelism,
  acquirePool,
  acquireOwnPool: (workers) => acquirePool(workers, Symbol()),
};
