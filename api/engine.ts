/** Runs work on the backend that the user chose. Under `'auto'` that is the CPU, where the options allow. */
import type { Device } from '../core/backend.js';
import { InputError } from '../core/errors.js';
import { type BackendOptions, deviceOptionsOf, namedBackend } from './backends.js';
import { usualCandidates } from './choice/auto.js';
import { type Prepared, Route } from './choice/route.js';

export type { Prepared };

export type Prepare<T> = (device: Device) => Promise<T>;

export class Engine<T extends Prepared> {
  private disposal: Promise<void> | undefined;
  private readonly underWay = new Set<Promise<unknown>>();

  protected constructor(protected readonly route: Route<T>) {}

  /** A server lives long enough for any start to pay, so it `prefersGpu`, where the precision allows one. */
  static async open<T extends Prepared>(
    given: BackendOptions,
    prepare: Prepare<T>,
    { prefersGpu = false } = {},
  ): Promise<Engine<T>> {
    return new Engine(await openRoute(given, prepare, prefersGpu));
  }

  get current(): T {
    return this.route.current;
  }

  /** `work` may be called again from its start, on another device. */
  async use<R>(work: (prepared: T) => Promise<R>): Promise<R> {
    if (this.disposal) throw new InputError('This has been disposed. Create a new one.');
    const attempt = this.route.run(work);
    this.underWay.add(attempt);
    try {
      return await attempt;
    } finally {
      this.underWay.delete(attempt);
    }
  }

  /** Lets work that is under way end first. */
  dispose(): Promise<void> {
    return (this.disposal ??= Promise.allSettled(this.underWay).then(() => this.close()));
  }

  protected close(): Promise<void> {
    return this.route.close();
  }
}

export function openRoute<T extends Prepared>(
  given: BackendOptions,
  prepare: Prepare<T>,
  prefersGpu = false,
): Promise<Route<T>> {
  const { backend = 'auto' } = given;
  const options = deviceOptionsOf(given);
  const candidates =
    backend === 'auto'
      ? usualCandidates(options, prefersGpu)
      : [{ backend: namedBackend(backend, ['auto']), options }];
  return Route.open(candidates, prepare);
}
