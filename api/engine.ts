/** A device with something compiled on it. Under `'auto'` it moves to the next backend when this one fails. */
import type { Backend, Device } from '../core/backend.js';
import { BackendError, InputError } from '../core/errors.js';
import { type BackendOptions, candidates } from './backends.js';

export interface Prepared {
  dispose?(): void;
}

interface Running<T> {
  readonly device: Device;
  readonly prepared: T;
}

export class Engine<T extends Prepared> {
  private running!: Running<T>;
  private moving: Promise<void> | undefined;
  private disposal: Promise<void> | undefined;
  private readonly underWay = new Set<Promise<unknown>>();

  private constructor(
    private readonly options: BackendOptions,
    private readonly remaining: (() => Promise<Backend>)[],
    private readonly prepare: (device: Device) => Promise<T>,
  ) {}

  static async open<T extends Prepared>(
    options: BackendOptions,
    prepare: (device: Device) => Promise<T>,
  ): Promise<Engine<T>> {
    const engine = new Engine(options, candidates(options), prepare);
    await engine.openNext();
    return engine;
  }

  get current(): T {
    return this.running.prepared;
  }

  /** `work` may be called again from its start, on another device. */
  async use<R>(work: (prepared: T) => Promise<R>): Promise<R> {
    if (this.disposal) throw new InputError('This has been disposed. Create a new one.');
    const attempt = this.attempt(work);
    this.underWay.add(attempt);
    try {
      return await attempt;
    } finally {
      this.underWay.delete(attempt);
    }
  }

  /** Lets work that is under way end first. */
  dispose(): Promise<void> {
    return (this.disposal ??= Promise.allSettled(this.underWay).then(() => close(this.running)));
  }

  private async attempt<R>(work: (prepared: T) => Promise<R>): Promise<R> {
    for (;;) {
      const { running } = this;
      try {
        return await work(running.prepared);
      } catch (error) {
        const replaceable = this.running !== running || this.moving || this.remaining.length > 0;
        if (!(error instanceof BackendError) || !replaceable) throw error;
        if (this.running !== running) continue;
        await (this.moving ??= this.openNext(error)
          .then(() => close(running))
          .finally(() => (this.moving = undefined)));
      }
    }
  }

  /** When no backend is left, the first failure is the one that explains most. */
  private async openNext(failure?: BackendError): Promise<void> {
    const { threads, precision, layout } = this.options;
    for (let load = this.remaining.shift(); load; load = this.remaining.shift()) {
      let device: Device | undefined;
      try {
        device = await (await load()).open({ threads, precision, layout });
        this.running = { device, prepared: await this.prepare(device) };
        return;
      } catch (error) {
        await device?.dispose();
        if (!(error instanceof BackendError)) throw error;
        failure ??= error;
      }
    }
    throw failure;
  }
}

async function close({ device, prepared }: Running<Prepared>): Promise<void> {
  prepared.dispose?.();
  await device.dispose();
}
