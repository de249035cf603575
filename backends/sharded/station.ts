/** Runs shards on one device, one at a time, and keeps the sessions of recent ones for the next of their size. */
import type { Executable, Session } from '../../core/backend.js';
import type { Program } from '../../core/ir/program.js';
import type { Contents, Shard } from './tables.js';

const mostSessions = 24;
const mostNumbersKept = 2 ** 24;

/** A program of one kernel, on the station's device. */
export interface Compiled {
  readonly program: Program;
  readonly executable: Executable;
}

interface Kept {
  readonly executable: Executable;
  /** The rows of its buffers, as text. */
  readonly shape: string;
  readonly length: number;
  readonly session: Session;
  versions?: Shard['versions'];
}

export class Station {
  private readonly kept: Kept[] = [];

  async run(compiled: Compiled, { contents, versions }: Shard, signal?: AbortSignal): Promise<Contents> {
    const [kernel] = compiled.program.kernels;
    const taken = await this.take(compiled, contents);
    const { session } = taken;
    const outputs: Record<string, Float64Array> = {};
    try {
      for (const { name } of compiled.program.buffers) {
        if (versions?.[name] === undefined || versions[name] !== taken.versions?.[name])
          session.write(name, contents[name]);
      }
      taken.versions = versions;
      await session.run([kernel.name], { signal });
      for (const name of kernel.outputs) outputs[name] = await session.read(name);
    } catch (error) {
      session.dispose();
      throw error;
    }
    this.keep(taken);
    return outputs;
  }

  dispose(): void {
    for (const { session } of this.kept.splice(0)) session.dispose();
  }

  private async take({ program, executable }: Compiled, contents: Contents): Promise<Kept> {
    const rows = Object.fromEntries(
      program.buffers.map(({ name, width }) => [name, contents[name].length / width]),
    );
    const shape = Object.values(rows).join();
    const found = this.kept.findIndex((kept) => kept.executable === executable && kept.shape === shape);
    if (found >= 0) return this.kept.splice(found, 1)[0];
    const length = program.buffers.reduce((sum, { name }) => sum + contents[name].length, 0);
    return { executable, shape, length, session: await executable.allocate(rows) };
  }

  private keep(used: Kept): void {
    const { kept } = this;
    kept.push(used);
    const isOverfull = (): boolean =>
      kept.length > mostSessions || kept.reduce((sum, { length }) => sum + length, 0) > mostNumbersKept;
    while (kept.length > 1 && isOverfull()) kept.shift()!.session.dispose();
  }
}
