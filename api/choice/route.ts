/** A device with something compiled on it, which moves on to the next candidate when it fails. */
import type { Backend, Device, DeviceOptions } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';

export interface Candidate {
  readonly backend: Backend;
  readonly options: DeviceOptions;
  /** Its options are not those asked for, so it only takes over from a device that opened and then failed. */
  readonly onlyToRescue?: boolean;
  /** Nobody asked for it, so its failure to open explains nothing. */
  readonly isOptional?: boolean;
}

export interface Prepared {
  dispose?(): void;
}

interface Running<T> {
  readonly device: Device;
  readonly prepared: T;
}

export class Route<T extends Prepared> {
  private running!: Running<T>;
  private moving: Promise<void> | undefined;
  private hasOpened = false;

  private constructor(
    private readonly remaining: Candidate[],
    private readonly prepare: (device: Device) => Promise<T>,
  ) {}

  static async open<T extends Prepared>(
    candidates: readonly Candidate[],
    prepare: (device: Device) => Promise<T>,
  ): Promise<Route<T>> {
    const route = new Route([...candidates], prepare);
    await route.openNext();
    return route;
  }

  get current(): T {
    return this.running.prepared;
  }

  async run<R>(work: (prepared: T) => Promise<R>): Promise<R> {
    for (;;) {
      const { running } = this;
      try {
        return await work(running.prepared);
      } catch (error) {
        const replaceable = this.running !== running || this.moving || this.remaining.length > 0;
        if (!(error instanceof BackendError) || !replaceable) throw error;
        if (this.running !== running) continue;
        await (this.moving ??= this.openNext(error)
          .then(() => close(running).catch(ignore))
          .finally(() => (this.moving = undefined)));
      }
    }
  }

  close(): Promise<void> {
    return close(this.running);
  }

  /** When no candidate is left, the first failure is the one that explains most. */
  private async openNext(failure?: BackendError): Promise<void> {
    for (let next = this.remaining.shift(); next; next = this.remaining.shift()) {
      if (next.onlyToRescue && !this.hasOpened) continue;
      let device: Device | undefined;
      try {
        device = await next.backend.open(next.options);
        this.hasOpened = true;
        this.running = { device, prepared: await this.prepare(device) };
        return;
      } catch (error) {
        await device?.dispose().catch(ignore);
        if (!(error instanceof BackendError)) throw error;
        if (!next.isOptional) failure ??= error;
      }
    }
    throw failure;
  }
}

/** A device that has failed may fail to close too, which must not hide the first failure or stop the rescue. */
export function ignore(): undefined {}

async function close({ device, prepared }: Running<Prepared>): Promise<void> {
  prepared.dispose?.();
  await device.dispose();
}
