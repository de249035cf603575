/**
 * Heavy kernels are shared out. Light ones would cost more to copy than to run, so they stay on the first device,
 * as the paper's root process keeps all but the branch step. A buffer moves only when the other side needs it.
 */
import type { Executable, RunOptions, Session } from '../../core/backend.js';
import { Pace } from '../pacing.js';
import type { Crew, SharedKernel } from './crew.js';
import type { Tables } from './tables.js';

/** In statements: some milliseconds of one core. */
const smallestSharedWork = 2 ** 25;

export interface ShardedProgram {
  readonly kernels: ReadonlyMap<string, SharedKernel>;
  /** The kernels that do not iterate, on the first device. */
  readonly light: Executable | undefined;
}

export class ShardedSession implements Session {
  private readonly pace = new Pace();
  private root: Session | undefined;
  /** Which side holds the current contents of each buffer. At least one does. */
  private readonly onRoot = new Set<string>();
  private readonly inTables: Set<string>;

  constructor(
    private readonly crew: Crew,
    private readonly program: ShardedProgram,
    private readonly tables: Tables,
  ) {
    this.inTables = new Set(tables.allocation.program.buffers.map(({ name }) => name));
  }

  write(buffer: string, data: ArrayLike<number>): void {
    this.tables.write(buffer, data);
    if (this.inTables.has(buffer)) this.onRoot.delete(buffer);
    else this.root!.write(buffer, data);
  }

  async read(buffer: string, target?: Float64Array): Promise<Float64Array> {
    await this.fetch(this.tables.allocation.buffer(buffer).name);
    return this.tables.read(buffer, target);
  }

  async run(sequence: readonly string[], { repeat = 1, signal }: RunOptions = {}): Promise<void> {
    signal?.throwIfAborted();
    const { allocation } = this.tables;
    const kernels = sequence
      .filter((name) => allocation.instances(name) > 0)
      .map((name) => this.program.kernels.get(name)!);
    const isHeavy = ({ name, iterates, work }: SharedKernel): boolean =>
      iterates || work * allocation.instances(name) >= smallestSharedWork;
    if (!kernels.some(isHeavy)) return this.runOnRoot(kernels, { repeat, signal });

    const waiting: SharedKernel[] = [];
    for (let pass = 0; pass < repeat; pass++) {
      for (const kernel of kernels) {
        if (!isHeavy(kernel)) {
          waiting.push(kernel);
          continue;
        }
        await this.runOnRoot(waiting.splice(0), { signal });
        await this.shareOut(kernel, signal);
        if (this.pace.due) await this.pace.rest(signal);
      }
    }
    await this.runOnRoot(waiting, { signal });
  }

  dispose(): void {
    this.root?.dispose();
  }

  private async fetch(buffer: string): Promise<void> {
    if (this.inTables.has(buffer)) return;
    await this.root!.read(buffer, this.tables.edit(buffer));
    this.inTables.add(buffer);
  }

  private async shareOut(kernel: SharedKernel, signal?: AbortSignal): Promise<void> {
    for (const { name } of [...kernel.sliced, ...kernel.whole]) await this.fetch(name);
    for (const { name } of kernel.outputs) this.onRoot.delete(name);
    await this.crew.run(kernel, this.tables, signal);
  }

  private async runOnRoot(kernels: readonly SharedKernel[], options: RunOptions): Promise<void> {
    if (kernels.length === 0) return;
    const root = (this.root ??= await this.program.light!.allocate(this.tables.allocation.rows));
    for (const { sliced, whole, outputs } of kernels) {
      for (const { name } of [...sliced, ...whole]) {
        if (!this.onRoot.has(name)) root.write(name, this.tables.view(name));
        this.onRoot.add(name);
      }
      for (const { name } of outputs) this.inTables.delete(name);
    }
    await root.run(
      kernels.map(({ name }) => name),
      options,
    );
  }
}
