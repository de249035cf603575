/** `warptron/cluster`: batches, fits and scenarios on other machines, through BullMQ and Redis. */
import { Courier } from '../../backends/cluster/courier.js';
import { jobsPerWorker, openCluster } from '../../backends/cluster/device.js';
import { together } from '../../backends/cluster/together.js';
import type { Backend } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import { checkKeys } from '../checks.js';
import { clusterOptionKeys, type ClusterOptions, queueOf } from '../cluster/options.js';
import type { ScenarioCarrier } from '../opf/scenario-group.js';

export type { ClusterOptions };
export { runWorker, type WorkerOptions } from '../cluster/worker.js';

/** Nothing connects until the backend is used. */
export function clusterBackend(options: ClusterOptions = {}): Backend {
  checkKeys('the options of clusterBackend', options, clusterOptionKeys);
  const { address, names } = queueOf(options);
  const backend: Backend & ScenarioCarrier = {
    name: 'cluster',
    open: (deviceOptions) => openCluster(address, names, deviceOptions),
    async carryScenarios(jobs, { signal, onAnswer }) {
      signal?.throwIfAborted();
      const courier = await Courier.open(address, names);
      try {
        // A shard brings its own program. A scenario is solved by the worker's code.
        if (courier.otherRelease)
          throw new BackendError(`Scenarios need workers of the caller's release. ${courier.otherRelease}`);
        await together(jobs.length, jobsPerWorker * courier.workers.length, signal, async (index, stop) =>
          onAnswer(index, await courier.carry('scenarios', jobs[index], stop)),
        );
      } finally {
        await courier.close();
      }
    },
  };
  return backend;
}
