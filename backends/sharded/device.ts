/** The sharded backend: several devices as one. */
import type { Backend, Device, DeviceLimits, DeviceOptions, Executable } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import { Allocation } from '../../core/ir/allocation.js';
import type { Program } from '../../core/ir/program.js';
import type { Balancing } from './balancing.js';
import { blame, Crew } from './crew.js';
import type { Ledger } from './ledger.js';
import { ShardedSession } from './session.js';
import { splitKernel } from './split.js';
import { Tables } from './tables.js';

export interface Member {
  readonly backend: Backend;
  /** These override the options that the sharded backend is opened with. */
  readonly options: DeviceOptions;
}

/** A piece is cut into a dozen shards or more, which should still suit the devices. */
const pieceGrowth = 4;

async function openAll(members: readonly Member[], options: DeviceOptions): Promise<Device[]> {
  const outcomes = await Promise.allSettled(
    members.map(async (member) => member.backend.open({ ...options, ...member.options, background: true })),
  );
  const devices = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? outcome.value : []));
  const failed = outcomes.findIndex(({ status }) => status === 'rejected');
  if (failed < 0 && devices.every(({ precision }) => precision === devices[0].precision)) return devices;

  await Promise.all(devices.map((device) => device.dispose()));
  if (failed >= 0)
    throw blame(failed, members[failed].backend.name, (outcomes[failed] as PromiseRejectedResult).reason);
  // A GPU and a CPU have different defaults, and f32 in common.
  if (options.precision === undefined) return openAll(members, { ...options, precision: 'f32' });
  throw new BackendError(
    `The devices of a sharded backend need one precision, and have ${devices.map(({ precision }) => precision).join(', ')}.`,
  );
}

function jointLimits(devices: readonly Device[]): DeviceLimits {
  const least = (limit: 'lanes' | 'bufferLength' | 'instanceWork'): number =>
    Math.min(...devices.map(({ limits }) => limits[limit]));
  return {
    lanes: least('lanes'),
    bufferLength: least('bufferLength'),
    instanceWork: least('instanceWork'),
    pieceLength: pieceGrowth * devices.reduce((sum, { limits }) => sum + limits.pieceLength, 0),
  };
}

async function compile(crew: Crew, program: Program, description: string): Promise<Executable> {
  const shared = program.kernels.map((kernel) => crew.share(splitKernel(program, kernel)));
  const rest = program.kernels.filter((_, index) => !shared[index].iterates);
  const [light, ...heavy] = await Promise.all([
    rest.length > 0 ? crew.devices[0].compile({ ...program, kernels: rest }) : undefined,
    ...shared.filter(({ iterates }) => iterates).map((kernel) => kernel.compiled()),
  ]);
  const kernels = new Map(shared.map((kernel) => [kernel.name, kernel]));
  const layout = (heavy[0]?.[0].executable ?? light)?.info.layout ?? 'serial';
  return {
    info: { name: 'sharded', precision: program.precision, layout, device: description },
    allocate: async (rows) =>
      new ShardedSession(crew, { kernels, light }, new Tables(new Allocation(program, rows))),
  };
}

export async function openSharded(
  members: readonly Member[],
  balancing: Balancing,
  ledger: Ledger,
  options: DeviceOptions,
): Promise<Device> {
  const devices = await openAll(members, options);
  ledger.descriptions = devices.map(({ description }) => description);
  const description = ledger.descriptions.join(' + ');
  const crew = new Crew(devices, balancing, ledger);
  return {
    description,
    precision: devices[0].precision,
    software: devices.some(({ software }) => software),
    limits: jointLimits(devices),
    compile: (program) => compile(crew, program, description),
    dispose: () => crew.dispose(),
  };
}
