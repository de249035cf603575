/** The process in which a worker does its jobs, and the table of what it can do. */
import { createHash } from 'node:crypto';
import { takeOrders } from '../../backends/cluster/sandbox.js';
import type { Service } from '../../backends/cluster/service.js';
import {
  checkContents,
  checkShardRequest,
  type ShardRequest,
  type ShardResult,
  unpackProgram,
} from '../../backends/cluster/shard-job.js';
import { type Compiled, Station } from '../../backends/sharded/station.js';
import type { Device } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import type { Machine } from './worker.js';
import { Engine, type Prepared } from '../engine.js';

interface Ready extends Prepared, Compiled {
  readonly station: Station;
}

const machine: Machine = JSON.parse(process.argv[2]);
/** A worker lives long, so a GPU is always worth starting. */
const asServer = { prefersGpu: true };
const mostEngines = 8;
/** The latest used is last. */
const engines = new Map<string, Engine<Ready>>();

async function engineFor({
  program: packed,
  layout,
  fusedMultiplyAdd,
}: ShardRequest): Promise<Engine<Ready>> {
  const key = createHash('sha256')
    .update(packed)
    .update(JSON.stringify([layout, fusedMultiplyAdd]))
    .digest('hex');
  let engine = engines.get(key);
  engines.delete(key);
  if (!engine) {
    const program = unpackProgram(packed);
    const prepare = async (device: Device): Promise<Ready> => {
      if (device.precision !== program.precision || device.limits.lanes < program.kernels[0].lanes)
        throw new BackendError(
          `Its device (${device.description}) cannot take ${program.kernels[0].lanes} variables in ${program.precision}.`,
        );
      const station = new Station();
      return {
        program,
        station,
        executable: await device.compile(program),
        dispose: () => station.dispose(),
      };
    };
    const options = { ...machine, precision: program.precision, layout, fusedMultiplyAdd };
    engine = await Engine.open(options, prepare, asServer);
  }
  engines.set(key, engine);
  if (engines.size > mostEngines) {
    const [[oldestKey, oldest]] = engines;
    engines.delete(oldestKey);
    await oldest.dispose();
  }
  return engine;
}

takeOrders({
  async offer(): Promise<Service['offer']> {
    const engine = await Engine.open<Prepared & { device: Device }>(
      machine,
      async (device) => ({ device }),
      asServer,
    );
    const { description, precision, limits } = await engine.use(async ({ device }) => device);
    await engine.dispose();
    return {
      device: description,
      precision: machine.backend === 'auto' ? 'f64' : precision,
      limits: { lanes: limits.lanes, instanceWork: limits.instanceWork },
    };
  },

  async shard(given, signal): Promise<ShardResult> {
    const request = checkShardRequest(given);
    const { contents } = request;
    return (await engineFor(request)).use(async (ready) => {
      checkContents(ready.program, contents);
      const began = performance.now();
      const outputs = await ready.station.run(ready, { contents }, signal);
      return { outputs, milliseconds: performance.now() - began };
    });
  },

  async scenarios(group, signal) {
    const { solveScenarioGroup } = await import('../opf/scenario-group.js');
    return solveScenarioGroup(group, { ...machine, signal });
  },
});
