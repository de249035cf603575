/** A backend that runs the warp layout in lock step, for a device of any shape. */
import type { Table } from '../../backends/reference/interpreter.js';
import type { Backend, Executable, Session } from '../../core/backend.js';
import { Allocation } from '../../core/ir/allocation.js';
import type { Program } from '../../core/ir/program.js';
import { type WarpKernel, warpLayout } from '../../core/layouts/warp.js';
import type { WarpTarget } from '../../core/layouts/warp-shape.js';
import { expandElementary } from '../../core/passes/expand-elementary.js';
import { type Counts, Lockstep } from './lockstep.js';

export interface Simulator extends Backend {
  readonly counts: Counts;
  /** Those of the latest program. */
  kernels: readonly WarpKernel[];
}

function createSession(allocation: Allocation, kernels: readonly WarpKernel[], counts: Counts): Session {
  const tables = new Map<string, Table>(
    allocation.program.buffers.map(({ name, width }) => [
      name,
      { width, rows: allocation.rows[name], data: new Float64Array(allocation.length(name)) },
    ]),
  );
  const machines = new Map(kernels.map((kernel) => [kernel.name, new Lockstep(kernel, tables, counts)]));
  return {
    write: (buffer, data) => tables.get(buffer)!.data.set(Float32Array.from(data)),
    async run(sequence, { repeat = 1 } = {}) {
      for (let pass = 0; pass < repeat; pass++) for (const name of sequence) machines.get(name)!.run();
    },
    async read(buffer, target) {
      const result = allocation.readTarget(buffer, target);
      result.set(tables.get(buffer)!.data);
      return result;
    },
    dispose() {},
  };
}

export function simulator(target: WarpTarget): Simulator {
  const info = {
    name: 'simulator',
    precision: 'f32',
    layout: 'warp',
    device: 'lock-step interpreter',
  } as const;
  async function compile(program: Program): Promise<Executable> {
    const kernels = expandElementary(program).kernels.map((kernel) => warpLayout(kernel, target));
    backend.kernels = kernels;
    return {
      info,
      allocate: async (rows) => createSession(new Allocation(program, rows), kernels, backend.counts),
    };
  }
  const backend: Simulator = {
    name: info.name,
    counts: { barriers: 0, shuffles: 0, statements: 0 },
    kernels: [],
    open: async () => ({
      description: info.device,
      precision: info.precision,
      limits: { lanes: 128, bufferLength: 2 ** 24, pieceLength: 2 ** 20, instanceWork: 2 ** 23 },
      compile,
      async dispose() {},
    }),
  };
  return backend;
}
