/** Threads in a browser. Devices share pools, whose workers end after a while without work. */
import { WorkerPool } from './browser-pool.js';
import { RelayedSession } from './browser-session.js';
import type { ThreadHost } from './threads.js';

const pools = new Map<number, WorkerPool>();

export const threadHost: ThreadHost = {
  cores: () => (typeof Worker === 'function' && navigator.hardwareConcurrency) || 1,
  relay(session, workers) {
    if (!pools.has(workers)) pools.set(workers, new WorkerPool(workers));
    return new RelayedSession(session, pools.get(workers)!);
  },
};
