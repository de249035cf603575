/** The devices of a sharded backend, working through one round after another. */
import type { Device } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import { type Balancing, type Dealer, DynamicDealer, EvenDealer } from './balancing.js';
import type { Effort, Ledger } from './ledger.js';
import type { SplitKernel } from './split.js';
import { type Compiled, Station } from './station.js';
import type { Tables } from './tables.js';

export interface SharedKernel extends SplitKernel {
  readonly dealer: Dealer;
  /** For each device. */
  compiled(): Promise<Compiled[]>;
}

/** Says which device a failure came from. */
export function blame(device: number, name: string, error: unknown): unknown {
  if (!(error instanceof BackendError)) return error;
  return new BackendError(`Device ${device + 1} of the sharded backend (${name}): ${error.message}`, {
    cause: error,
  });
}

export class Crew {
  private readonly stations: Station[];
  private lastRound: Promise<unknown> = Promise.resolve();

  constructor(
    readonly devices: readonly Device[],
    private readonly balancing: Balancing,
    private readonly ledger: Ledger,
  ) {
    this.stations = devices.map(() => new Station());
  }

  share(kernel: SplitKernel): SharedKernel {
    const { program } = kernel;
    const compile = async (device: Device, index: number): Promise<Compiled> => {
      try {
        return { program, executable: await device.compile(program) };
      } catch (error) {
        throw blame(index, device.description, error);
      }
    };
    let compiled: Promise<Compiled[]> | undefined;
    return {
      ...kernel,
      dealer: new (this.balancing === 'even' ? EvenDealer : DynamicDealer)(this.devices.length),
      compiled: () => (compiled ??= Promise.all(this.devices.map(compile))),
    };
  }

  /** Rounds of different sessions take turns: each one fills every device, and its times are then its own. */
  run(kernel: SharedKernel, tables: Tables, signal?: AbortSignal): Promise<void> {
    const round = this.lastRound.then(() => this.round(kernel, tables, signal));
    this.lastRound = round.catch(() => {});
    return round;
  }

  async dispose(): Promise<void> {
    for (const station of this.stations) station.dispose();
    await Promise.all(this.devices.map((device) => device.dispose()));
  }

  private async round(kernel: SharedKernel, tables: Tables, signal?: AbortSignal): Promise<void> {
    const compiled = await kernel.compiled();
    signal?.throwIfAborted();
    const deal = kernel.dealer.deal(tables.allocation.instances(kernel.name), tables.isMostlyWhole(kernel));
    const efforts = this.devices.map((): Effort => ({ milliseconds: 0, instances: 0 }));
    const failures: unknown[] = [];
    const work = async (station: Station, device: number): Promise<void> => {
      try {
        for (let instances = deal.next(device); instances && failures.length === 0;) {
          const began = performance.now();
          const outputs = await station.run(compiled[device], tables.cut(kernel, instances), signal);
          tables.merge(kernel, instances, outputs);
          const milliseconds = performance.now() - began;
          efforts[device].milliseconds += milliseconds;
          efforts[device].instances += instances.length;
          instances = deal.next(device, { milliseconds, instances: instances.length });
        }
      } catch (error) {
        failures.push(blame(device, this.devices[device].description, error));
      }
    };
    // Every device has stopped before a failure is passed on.
    await Promise.all(this.stations.map(work));
    signal?.throwIfAborted();
    if (failures.length > 0) throw failures[0];
    deal.close?.(efforts);
    this.ledger.record(efforts);
  }
}
