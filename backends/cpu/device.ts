/** The CPU backend: programs compiled at run time to machine code or WebAssembly SIMD, on every core. */
import type { Backend, Device, DeviceOptions, Executable } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import { Allocation } from '../../core/ir/allocation.js';
import type { Program } from '../../core/ir/program.js';
import { Pace } from '../pacing.js';
import { floatTypes } from './float.js';
import type { MachineCodeHost } from './machine-code.js';
import { Compiler } from './program.js';
import { CpuSession, type Machine } from './session.js';
import type { Pool, ThreadHost } from './threads.js';

async function openDevice(
  host: ThreadHost,
  machineCode: MachineCodeHost | undefined,
  options: DeviceOptions,
): Promise<Device> {
  const { precision = 'f64', layout, threads = host.cores(), background } = options;
  if (typeof WebAssembly !== 'object')
    throw new BackendError('This JavaScript engine has no WebAssembly. Use the reference backend.');
  if (precision === 'f32x2')
    throw new BackendError('The cpu backend computes in f64 or f32. f32x2 is for GPUs, which lack f64.');
  if (layout === 'warp') throw new BackendError('The cpu backend has only the serial layout.');
  const compiler = await Compiler.open(floatTypes[precision], machineCode, options);
  const ownPool = background ? await host.acquireOwnPool?.(threads) : undefined;
  let pool: Promise<Pool> | undefined = ownPool && Promise.resolve(ownPool);
  const relay = threads > 1 || background ? host.relay : undefined;
  const sharing = relay ? 1 : threads;
  const machine: Machine = {
    float: floatTypes[precision],
    threads: sharing,
    ownPool,
    shared: sharing > 1 || ownPool !== undefined,
    pace: new Pace(),
    sharedRuns: 0,
    pool: () => (pool ??= host.acquirePool!(threads - 1)),
  };
  const describe = (instructions: string): string =>
    `${instructions}, ${threads} ${threads === 1 ? 'thread' : 'threads'}`;
  // Descriptions are made on demand, since finding the widest instructions loads native code.
  return {
    get description() {
      return describe(compiler.describe());
    },
    precision,
    limits: {
      lanes: 128,
      bufferLength: precision === 'f32' ? 2 ** 24 : 2 ** 27,
      pieceLength: threads * 2 ** 17,
      instanceWork: 2 ** 28,
    },
    async compile(program: Program): Promise<Executable> {
      const compiled = await compiler.compile(program, machine.shared);
      return {
        info: {
          name: 'cpu',
          precision,
          layout: 'serial',
          get device() {
            return describe(compiler.describe(compiled.code));
          },
        },
        async allocate(rows) {
          const session = await CpuSession.open(machine, compiled, new Allocation(program, rows));
          return relay?.(session, threads) ?? session;
        },
      };
    },
    async dispose() {
      compiler.dispose();
      const held = pool;
      pool = undefined;
      await (await held)?.release();
    },
  };
}

export function createCpuBackend(host: ThreadHost, machineCode?: MachineCodeHost): Backend {
  return { name: 'cpu', open: (options) => openDevice(host, machineCode, options) };
}
