/** Runs work on the backend that the user chose. Under `'auto'` a large batch goes to a GPU, and comes back if that fails. */
import type { Device, DeviceOptions } from '../core/backend.js';
import { BackendError, InputError } from '../core/errors.js';
import { type BackendOptions, deviceOptionsOf, namedBackend } from './backends.js';
import { gpuPays, hardwareCandidate, type Load, usualCandidates } from './choice/auto.js';
import { ignore, type Prepared, Route } from './choice/route.js';

export type { Load, Prepared };

export class Engine<T extends Prepared> {
  private latest: Route<T>;
  private gpu: Promise<Route<T> | undefined> | undefined;
  private gpuHasFailed = false;
  private disposal: Promise<void> | undefined;
  private readonly underWay = new Set<Promise<unknown>>();

  private constructor(
    private readonly usual: Route<T>,
    /** Present under `'auto'`. */
    private readonly automatic: DeviceOptions | undefined,
    private readonly prepare: (device: Device) => Promise<T>,
    private readonly load: Load | undefined,
  ) {
    this.latest = usual;
  }

  /** `load` is the size of its work, where that is known beforehand. */
  static async open<T extends Prepared>(
    given: BackendOptions,
    prepare: (device: Device) => Promise<T>,
    load?: Load,
  ): Promise<Engine<T>> {
    const { backend = 'auto' } = given;
    const options = deviceOptionsOf(given);
    const isAuto = backend === 'auto';
    const candidates = isAuto
      ? usualCandidates(options)
      : [{ backend: namedBackend(backend, ['auto']), options }];
    return new Engine(await Route.open(candidates, prepare), isAuto ? options : undefined, prepare, load);
  }

  /** What the latest work ran on. */
  get current(): T {
    return this.latest.current;
  }

  /** `work` may be called again from its start, on another device. Without a `load` it is taken to be small. */
  async use<R>(work: (prepared: T) => Promise<R>, load: Load | undefined = this.load): Promise<R> {
    if (this.disposal) throw new InputError('This has been disposed. Create a new one.');
    const attempt = this.attempt(work, load);
    this.underWay.add(attempt);
    try {
      return await attempt;
    } finally {
      this.underWay.delete(attempt);
    }
  }

  /** Lets work that is under way end first. */
  dispose(): Promise<void> {
    return (this.disposal ??= Promise.allSettled(this.underWay).then(async () => {
      await this.gpu?.then((route) => route?.close()).catch(ignore);
      await this.usual.close();
    }));
  }

  private async attempt<R>(work: (prepared: T) => Promise<R>, load?: Load): Promise<R> {
    const { automatic } = this;
    if (automatic && load && !this.gpuHasFailed && gpuPays(automatic, load)) {
      try {
        const gpu = await (this.gpu ??= this.openGpu(automatic));
        if (gpu) return await (this.latest = gpu).run(work);
      } catch (error) {
        if (!(error instanceof BackendError)) throw error;
        this.gpuHasFailed = true;
      }
    }
    return (this.latest = this.usual).run(work);
  }

  private async openGpu(options: DeviceOptions): Promise<Route<T> | undefined> {
    const candidate = await hardwareCandidate(options);
    return candidate && Route.open([candidate], this.prepare);
  }
}
