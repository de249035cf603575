/** The cluster backend: the buffers stay with the caller, and each run of a kernel goes to the workers as shards. */
import type { Device, DeviceOptions, Executable, RunOptions, Session } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import { Allocation } from '../../core/ir/allocation.js';
import type { Program } from '../../core/ir/program.js';
import { nextTurn } from '../pacing.js';
import { type SplitKernel, splitKernel } from '../sharded/split.js';
import { inOrder, scattered, Tables } from '../sharded/tables.js';
import type { Address } from './address.js';
import { Courier } from './courier.js';
import type { Names } from './protocol.js';
import { packProgram, type ShardOptions, type ShardRequest, type ShardResult } from './shard-job.js';
import { together } from './together.js';

/** One for a worker to run, and one that waits for it. */
export const jobsPerWorker = 2;
/** Long against the queue's latency, and short against what a dead worker may take with it. */
const shardMilliseconds = 300;
/** Two megabytes: a fit's observations go whole to every shard of their piece, so pieces are small and many. */
const pieceLength = 2 ** 18;

interface Carried extends SplitKernel {
  readonly packed: Uint8Array;
  /** Milliseconds for each instance in its latest run. */
  cost: number;
}

interface Cluster {
  readonly courier: Courier;
  readonly options: ShardOptions;
  runsUnderWay: number;
}

const jobsWanted = (courier: Courier): number => jobsPerWorker * Math.max(1, courier.workers.length);

class ClusterSession implements Session {
  /** A piece's own last round says more about its next than another piece's does. */
  private readonly costs = new Map<Carried, number>();

  constructor(
    private readonly cluster: Cluster,
    private readonly kernels: readonly Carried[],
    private readonly tables: Tables,
  ) {}

  write(buffer: string, data: ArrayLike<number>): void {
    this.tables.write(buffer, data);
  }

  async read(buffer: string, target?: Float64Array): Promise<Float64Array> {
    return this.tables.read(buffer, target);
  }

  async run(sequence: readonly string[], { repeat = 1, signal }: RunOptions = {}): Promise<void> {
    signal?.throwIfAborted();
    const counts = sequence.map((name) => this.tables.allocation.instances(name));
    if (sequence.length * repeat === 0) return;
    if (sequence.length * repeat > 1) {
      throw new BackendError(
        "The cluster backend carries batches, fits and whole scenarios. A sequence of kernels, such as one power flow's " +
          'iterations, would wait for the queue at every step. Solve it on a local backend, or send it as a scenario.',
      );
    }
    this.cluster.runsUnderWay++;
    try {
      // Pieces that start together must count each other.
      await nextTurn();
      if (counts[0] > 0)
        await this.carry(
          this.kernels.find(({ name }) => name === sequence[0])!,
          counts[0],
          signal,
        );
    } finally {
      this.cluster.runsUnderWay--;
    }
  }

  dispose(): void {}

  private async carry(kernel: Carried, count: number, signal?: AbortSignal): Promise<void> {
    const { courier, options, runsUnderWay } = this.cluster;
    const expected = count * (this.costs.get(kernel) ?? kernel.cost);
    const wanted = Math.max(jobsWanted(courier) / runsUnderWay, expected / shardMilliseconds);
    const shards = Math.min(count, Math.ceil(wanted));
    const order = shards === 1 ? inOrder(count) : scattered(count);
    const edge = (shard: number): number => Math.floor((count * shard) / shards);
    let milliseconds = 0;
    await together(shards, jobsWanted(courier), signal, async (shard, stop) => {
      const instances = order.subarray(edge(shard), edge(shard + 1));
      const { contents } = this.tables.cut(kernel, instances);
      const request: ShardRequest = { ...options, program: kernel.packed, contents };
      const result = (await courier.carry('shard', request, stop)) as ShardResult | undefined;
      if (
        !result ||
        kernel.outputs.some(({ name, width }) => result.outputs?.[name]?.length !== instances.length * width)
      )
        throw new BackendError("A worker's answer does not fit the shard that it was given.");
      this.tables.merge(kernel, instances, result.outputs);
      milliseconds += Number(result.milliseconds) || 0;
    });
    this.costs.set(kernel, (kernel.cost = milliseconds / count));
  }
}

function describeWorkers({ workers }: Courier): string {
  const devices = new Set(workers.map(({ device }) => device));
  return `${workers.length} ${workers.length === 1 ? 'worker' : 'workers'} (${[...devices].join('; ')})`;
}

export async function openCluster(address: Address, names: Names, options: DeviceOptions): Promise<Device> {
  const courier = await Courier.open(address, names);
  const { workers } = courier;
  const {
    layout,
    fusedMultiplyAdd,
    precision = workers.every((worker) => worker.precision === 'f64') ? 'f64' : 'f32',
  } = options;
  const cluster: Cluster = { courier, options: { layout, fusedMultiplyAdd }, runsUnderWay: 0 };
  const description = `${describeWorkers(courier)} through Redis at ${address.label}`;
  return {
    description,
    precision,
    limits: {
      lanes: Math.min(...workers.map(({ limits }) => limits.lanes)),
      instanceWork: Math.min(...workers.map(({ limits }) => limits.instanceWork)),
      bufferLength: 2 ** 24,
      pieceLength,
      get piecesInFlight() {
        return jobsWanted(courier);
      },
    },
    async compile(program: Program): Promise<Executable> {
      const kernels = program.kernels.map((kernel): Carried => {
        const split = splitKernel(program, kernel);
        return { ...split, packed: packProgram(split.program), cost: 0 };
      });
      return {
        info: {
          name: 'cluster',
          precision,
          layout: layout === 'warp' ? 'warp' : 'serial',
          device: description,
        },
        allocate: async (rows) =>
          new ClusterSession(cluster, kernels, new Tables(new Allocation(program, rows))),
      };
    },
    dispose: () => courier.close(),
  };
}
