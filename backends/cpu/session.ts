/** One set of buffers in one WebAssembly memory, and the runs over them. The calling thread is one of the threads. */
import type { RunOptions, Session } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import type { Allocation } from '../../core/ir/allocation.js';
import { type Pace, sliceMilliseconds } from '../pacing.js';
import { returnMemory, takeMemory } from './arena.js';
import { cutIntoChunks, isWorthSharing, type Step } from './chunks.js';
import type { CompiledProgram } from './compile.js';
import { type Chunk, counterCount, type KernelFunction, Participant } from './job.js';
import type { Pool } from './threads.js';
import { addressOf, cursorAddress } from './wasm/directory.js';
import { instantiate } from './wasm/engine.js';
import type { FloatType } from './wasm/opcodes.js';

export interface Machine {
  readonly float: FloatType;
  readonly threads: number;
  /** Present when the workers do everything, and the calling thread stays out of the runs. */
  readonly ownPool: Pool | undefined;
  /** Whether other threads see the memory. */
  readonly shared: boolean;
  readonly pace: Pace;
  /** How many runs the workers have been asked to join and that have not ended. */
  sharedRuns: number;
  pool(): Promise<Pool>;
}

/** What it takes to run a session's kernels on a copy of its memory. */
export interface SessionParts {
  readonly allocation: Allocation;
  readonly compiled: CompiledProgram;
  readonly memory: WebAssembly.Memory;
  readonly views: ReadonlyMap<string, Float64Array | Float32Array>;
  readonly kernels: WebAssembly.Exports;
  readonly scratch: number;
}

/** In milliseconds. */
const briefWait = 0.05;

/** Tickets are 32-bit, so a longer run is several jobs. */
const mostTickets = 2 ** 30;

/** Threads never write to the same cache line of scratch memory. */
const aligned = (bytes: number): number => Math.ceil(bytes / 128) * 128;

let sessions = 0;

export class CpuSession implements Session {
  private readonly key = sessions++;
  private readonly memory: WebAssembly.Memory;
  private readonly views = new Map<string, Float64Array | Float32Array>();
  private readonly scratchStart: number;
  private readonly cursor: Int32Array;
  private kernels: WebAssembly.Exports = {};
  private state: 'idle' | 'running' | 'disposed' = 'idle';

  private constructor(
    private readonly machine: Machine,
    private readonly compiled: CompiledProgram,
    private readonly allocation: Allocation,
  ) {
    const { float, threads } = machine;
    const { buffers } = allocation.program;
    let end = aligned(addressOf(buffers.length));
    const directory = buffers.flatMap(({ name, width }) => {
      const [address, lastRow] = [end, Math.max(0, allocation.rows[name] - 1)];
      end += aligned((lastRow + 1) * width * float.bytes);
      return [address, lastRow];
    });
    this.scratchStart = end;
    this.memory = takeMemory(this.scratch(threads), machine.shared);
    new Uint32Array(this.memory.buffer, addressOf(0)).set(directory);
    this.cursor = new Int32Array(this.memory.buffer, cursorAddress, 1);
    buffers.forEach(({ name }, index) => {
      this.views.set(
        name,
        new float.Array(this.memory.buffer, directory[2 * index], allocation.length(name)),
      );
    });
  }

  static async open(
    machine: Machine,
    compiled: CompiledProgram,
    allocation: Allocation,
  ): Promise<CpuSession> {
    const session = new CpuSession(machine, compiled, allocation);
    session.kernels = await instantiate(compiled.module, session.memory);
    return session;
  }

  get parts(): SessionParts {
    const { allocation, compiled, memory, views, kernels, scratchStart: scratch } = this;
    return { allocation, compiled, memory, views, kernels, scratch };
  }

  write(buffer: string, data: ArrayLike<number>): void {
    this.checkOpen();
    this.allocation.checkWrite(buffer, data);
    this.views.get(buffer)!.set(data);
  }

  async read(buffer: string, target?: Float64Array): Promise<Float64Array> {
    this.checkOpen();
    const result = this.allocation.readTarget(buffer, target);
    result.set(this.views.get(buffer)!);
    return result;
  }

  async run(sequence: readonly string[], { repeat = 1, signal }: RunOptions = {}): Promise<void> {
    this.checkOpen();
    signal?.throwIfAborted();
    const steps = sequence.map((kernel): Step => ({
      kernel,
      instances: this.allocation.instances(kernel),
      ...this.compiled.profiles.get(kernel)!,
    }));
    const threads = isWorthSharing(steps, repeat) ? this.machine.threads : 1;
    const chunks = cutIntoChunks(steps, threads);
    this.state = 'running';
    // An aborted run leaves it midway.
    this.cursor[0] = 0;
    if (threads > 1) this.machine.sharedRuns++;
    try {
      const { ownPool } = this.machine;
      if (chunks.length === 0) return;
      if (threads === 1 && !ownPool) return await this.runAlone(chunks, repeat, signal);
      const most = Math.floor(mostTickets / chunks.length);
      for (let left = repeat; left > 0; left -= most) {
        if (ownPool) await this.runAside(ownPool, threads, chunks, Math.min(left, most), signal);
        else await this.runTogether(chunks, Math.min(left, most), signal);
      }
    } finally {
      if (threads > 1) this.machine.sharedRuns--;
      if (this.state === 'running') this.state = 'idle';
    }
  }

  dispose(): void {
    // Threads may still be writing to the memory of a run that is under way.
    if (this.state === 'idle') returnMemory(this.memory, this.machine.shared);
    this.state = 'disposed';
  }

  private checkOpen(): void {
    if (this.state === 'disposed') throw new BackendError('The session has been disposed.');
  }

  private scratch(thread: number): number {
    return this.scratchStart + thread * aligned(this.compiled.scratchBytes);
  }

  private async runAlone(chunks: readonly Chunk[], repeat: number, signal?: AbortSignal): Promise<void> {
    const { pace } = this.machine;
    for (let pass = 0; pass < repeat; pass++) {
      for (const { kernel, first, end } of chunks) {
        (this.kernels[kernel] as KernelFunction)(first, end, this.scratchStart);
        if (pace.due) await pace.rest(signal);
      }
    }
  }

  private async runAside(
    pool: Pool,
    threads: number,
    chunks: readonly Chunk[],
    repeat: number,
    signal?: AbortSignal,
  ): Promise<void> {
    const { key, memory } = this;
    const job = { chunks, repeat, counters: new Int32Array(new SharedArrayBuffer(4 * counterCount)) };
    const cancel = (): void => new Participant(job, this.kernels, this.scratchStart).cancel();
    signal?.addEventListener('abort', cancel);
    try {
      await Promise.all(
        Array.from({ length: threads }, (_, thread) =>
          pool.run({ key, module: this.compiled.module, memory, scratch: this.scratch(thread), job }),
        ),
      );
    } catch (cause) {
      cancel();
      this.state = 'disposed';
      throw new BackendError(`A worker thread failed: ${(cause as Error).message}.`, { cause });
    } finally {
      signal?.removeEventListener('abort', cancel);
    }
    signal?.throwIfAborted();
  }

  private async runTogether(chunks: readonly Chunk[], repeat: number, signal?: AbortSignal): Promise<void> {
    const { key, memory, machine } = this;
    const pool = await machine.pool();
    const job = { chunks, repeat, counters: new Int32Array(new SharedArrayBuffer(4 * counterCount)) };
    let failure: Error | undefined;
    for (let thread = 1; thread < machine.threads; thread++) {
      pool
        .run({ key, module: this.compiled.module, memory, scratch: this.scratch(thread), job })
        .catch((error: Error) => (failure = error));
    }
    const caller = new Participant(job, this.kernels, this.scratchStart);
    for (;;) {
      // Resting first lets the pool's messages through, and another session copy its data while the workers start.
      await machine.pace.rest();
      if (signal?.aborted) caller.cancel();
      const deadline = performance.now() + sliceMilliseconds;
      // Another session's run may have work for this thread, and then it does not wait long for this one.
      if (
        caller.work(deadline) &&
        caller.join(machine.sharedRuns > 1 ? performance.now() + briefWait : deadline)
      )
        break;
      if (failure) {
        caller.cancel();
        this.state = 'disposed';
        throw new BackendError(
          `A worker thread failed: ${failure.message}. With threads: 1 no worker is used.`,
          { cause: failure },
        );
      }
    }
    signal?.throwIfAborted();
  }
}
