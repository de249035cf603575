/** Solves batches of independent problems. Under `'auto'` a GPU helps with the long ones. */
import { span } from '../algorithms/batch/selection.js';
import type { BatchOptions } from '../algorithms/batch/runner.js';
import type { BackendInfo, DeviceOptions } from '../core/backend.js';
import { type BackendOptions, deviceOptionsOf } from './backends.js';
import { Assistant } from './choice/assistant.js';
import { cpuCandidate, mayFindGpu, needsGpu } from './choice/auto.js';
import type { Job, Output } from './choice/job.js';
import { rejectSpoiled } from './choice/rounding.js';
import { ignore, type Prepared, Route } from './choice/route.js';
import type { History } from './choice/sharing.js';
import { Engine, openRoute, type Prepare } from './engine.js';

export interface Solved<O> {
  readonly output: O;
  /** The precision whose test the results meet. */
  readonly precision: BackendInfo['precision'];
  /** The problems that are `invalid-input` because their inputs do not survive rounding. */
  readonly spoiled: ReadonlySet<number>;
}

/** Fewer problems leave most of a GPU idle. */
const leastShared = 2 ** 12;
/**
 * Preparing for a GPU takes the calling thread at most as long as preparing for the CPU did. So a GPU is started for
 * work of this many times that, and of at least the milliseconds that a driver takes to start.
 */
const [preparations, driverMilliseconds] = [5, 250];

export class BatchEngine<T extends Prepared & { readonly info: BackendInfo }> extends Engine<T> {
  private readonly assistant: Assistant<T> | undefined;
  private readonly history: History;
  private readonly options: DeviceOptions;
  /** Under `'auto'`, results meet the test of f64 unless a precision is given. */
  private readonly wantsDoubles: boolean;
  private assistedBy: BackendInfo | undefined;
  private doubles: Promise<Route<T>> | undefined;

  private constructor(
    route: Route<T>,
    given: BackendOptions,
    private readonly prepare: Prepare<T>,
    milliseconds: number,
  ) {
    super(route);
    const options = (this.options = deviceOptionsOf(given));
    const isAuto = (given.backend ?? 'auto') === 'auto';
    this.wantsDoubles = isAuto && options.precision === undefined;
    if (isAuto && !needsGpu(options) && options.precision !== 'f64')
      this.assistant = new Assistant(options, prepare);
    this.history = { worthStarting: Math.max(driverMilliseconds, preparations * milliseconds), spent: 0 };
  }

  static async create<T extends Prepared & { readonly info: BackendInfo }>(
    given: BackendOptions,
    prepare: Prepare<T>,
  ): Promise<BatchEngine<T>> {
    let milliseconds = 0;
    const route = await openRoute(given, async (device) => {
      const began = performance.now();
      const prepared = await prepare(device);
      milliseconds = performance.now() - began;
      return prepared;
    });
    return new BatchEngine(route, given, prepare, milliseconds);
  }

  /** What the latest batch ran on. */
  get info(): BackendInfo {
    const { assistedBy } = this;
    return { ...this.current.info, ...(assistedBy && { assistedBy }) };
  }

  solve<O extends Output>(job: Job<T, O>, options: BatchOptions): Promise<Solved<O>> {
    return this.use(async (runner) => {
      const { precision } = runner.info;
      const output = await this.share(job, options, runner);
      if (precision === 'f64' || job.count === 0) return { output, precision, spoiled: new Set() };
      if (this.wantsDoubles) {
        const { finish } = await import('./choice/finish.js');
        const finished = await this.inDoubles((cpu) => finish(job, cpu, options, span(0, job.count), output));
        return { output: finished, precision: 'f64', spoiled: new Set() };
      }
      const spoiled = await rejectSpoiled(job, output, precision, options, (work) => this.inDoubles(work));
      return { output, precision, spoiled };
    });
  }

  protected override async close(): Promise<void> {
    this.assistant?.dismiss();
    await this.doubles?.then((route) => route.close()).catch(ignore);
    await super.close();
  }

  private async share<O extends Output>(job: Job<T, O>, options: BatchOptions, runner: T): Promise<O> {
    const { assistant } = this;
    this.assistedBy = undefined;
    if (!assistant?.mayHelp || job.count < leastShared || !(await mayFindGpu()))
      return job.solve(runner, options);
    const { Sharing } = await import('./choice/sharing.js');
    const sharing = new Sharing(job, options, runner, assistant, this.history, this.wantsDoubles);
    const output = await sharing.run();
    this.assistedBy = sharing.assistedBy?.info;
    return output;
  }

  private async inDoubles<R>(work: (runner: T) => Promise<R>): Promise<R> {
    const candidate = cpuCandidate({ ...this.options, precision: 'f64' });
    return (await (this.doubles ??= Route.open([candidate], this.prepare))).run(work);
  }
}
