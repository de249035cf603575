import { Worker } from 'node:worker_threads';
import { findInstalled } from '../../backends/node-installed.js';
import type { TakeOutcome } from './scenario-run.js';
import type { Helper, Share } from './scenario-threads.js';

export { usableCores } from '../../backends/cpu/node-cores.js';

/** Gives nothing where no thread can start, as in a bundle that has left its package behind. */
export function startHelper(share: Share, take: TakeOutcome): Helper | undefined {
  const script = findInstalled('#scenario-worker');
  if (!script) return undefined;
  try {
    // Options such as a loader are meant for the main script, and some stop a worker.
    const worker = new Worker(script, { workerData: share, execArgv: [] });
    // What a thread that fails has claimed is solved again by the caller.
    worker.on('message', ([outcome, index]) => take(outcome, index)).on('error', () => {});
    return {
      ended: new Promise((resolve) => worker.once('exit', () => resolve())),
      interrupt: () => worker.postMessage('interrupt'),
    };
  } catch {
    return undefined;
  }
}
