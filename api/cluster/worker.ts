import { type ChildProcess, fork } from 'node:child_process';
import { decode, encode } from '../../backends/cluster/codec.js';
import { Sandbox } from '../../backends/cluster/sandbox.js';
import { serve, type Service } from '../../backends/cluster/service.js';
import { findInstalled } from '../../backends/node-installed.js';
import type { DeviceOptions } from '../../core/backend.js';
import { BackendError, InputError } from '../../core/errors.js';
import { type BackendName, deviceOptionsOf, namedBackend } from '../backends.js';
import { checkKeys, describe } from '../checks.js';
import { clusterOptionKeys, type ClusterOptions, queueOf } from './options.js';

/** What a worker computes with. */
export interface Machine {
  /** Default `'auto'`: a hardware GPU for jobs in f32, if there is one, and otherwise the CPU. */
  readonly backend?: BackendName | 'auto';
  readonly threads?: number;
  /** Default `'wasm'`, whose sandbox contains the programs that come from the network. Machine code has none. */
  readonly instructions?: DeviceOptions['instructions'];
}

export interface WorkerOptions extends ClusterOptions, Machine {
  /** The seconds after which a job is stopped and refused. Default 600. */
  readonly timeLimit?: number;
  /** Stops the worker. A job that is under way goes back to the queue. */
  readonly signal?: AbortSignal;
  /** Hears when it is ready, when it refuses a job, and when Redis goes and comes back. */
  readonly log?: (line: string) => void;
}

const startUpSeconds = 60;

function startSandbox(machine: Machine): ChildProcess {
  const script = findInstalled('#cluster-sandbox');
  if (script === undefined)
    throw new BackendError(
      "A worker needs warptron's own files. Leave warptron out of the bundle, and install it.",
    );
  return fork(script, [JSON.stringify(machine)], {
    execArgv: [],
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    env: { ...process.env, WARPTRON_REDIS_URL: undefined, WARPTRON_REDIS_PASSWORD: undefined },
  });
}

/** Serves the cluster backend until `signal` fires. Rejects if its backend or Redis cannot be used at the start. */
export async function runWorker(options: WorkerOptions = {}): Promise<void> {
  checkKeys('the options of runWorker', options, [
    ...clusterOptionKeys,
    'backend',
    'threads',
    'instructions',
    'timeLimit',
    'signal',
    'log',
  ]);
  const {
    backend = 'auto',
    timeLimit = 600,
    signal = new AbortController().signal,
    log = () => {},
  } = options;
  const { threads, instructions = 'wasm' } = deviceOptionsOf(options);
  if (typeof backend !== 'string')
    throw new InputError(`A worker's backend must be a name, and is ${describe(backend)}.`);
  if (backend !== 'auto') namedBackend(backend, ['auto']);
  if (typeof timeLimit !== 'number' || !(timeLimit > 0))
    throw new InputError(`timeLimit must be a number of seconds above 0, and is ${describe(timeLimit)}.`);
  if (typeof signal?.throwIfAborted !== 'function')
    throw new InputError(`signal must be an AbortSignal, and is ${describe(signal)}.`);
  if (typeof log !== 'function') throw new InputError(`log must be a function, and is ${describe(log)}.`);
  const queue = queueOf(options);

  const sandbox = new Sandbox(() => startSandbox({ backend, threads, instructions }));
  try {
    const { answer, failure } = await sandbox.run('offer', encode({}), startUpSeconds);
    if (failure !== undefined) throw new BackendError(failure);
    const { result: offer } = decode(answer) as { result: Service['offer'] };
    await serve({ ...queue, sandbox, timeLimit, kinds: ['shard', 'scenarios'], offer, log, stop: signal });
  } finally {
    sandbox.stop();
  }
}
