/** One set of buffers in one memory, and the runs over them. The calling thread is one of the threads. */
import type { RunOptions, Session } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import type { Allocation } from '../../core/ir/allocation.js';
import { type Pace, sliceMilliseconds } from '../pacing.js';
import { type Memory, returnMemory } from './arena.js';
import { cutIntoChunks, isWorthSharing, type Step, workOf } from './chunks.js';
import type { Code } from './compile.js';
import { addressOf, aligned, cursorAddress, layOutBuffers } from './directory.js';
import type { FloatType } from './float.js';
import { type Chunk, counterCount, type Job, type Kernels, Participant } from './job.js';
import type { CpuProgram } from './program.js';
import type { Pool, Task } from './threads.js';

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
  readonly code: Code;
  readonly memory: Memory;
  readonly views: ReadonlyMap<string, Float64Array | Float32Array>;
  readonly kernels: Kernels;
  readonly scratch: number;
}

/** In milliseconds. */
const briefWait = 0.05;

/** Tickets are 32-bit, so a longer run is several jobs. */
const mostTickets = 2 ** 30;

let bindings = 0;

/** A session's kernels in one kind of code. */
interface Binding {
  readonly key: number;
  readonly code: Code;
  readonly kernels: Kernels;
}

export class CpuSession implements Session {
  private readonly views = new Map<string, Float64Array | Float32Array>();
  private readonly cursor: Int32Array;
  private binding!: Binding;
  private state: 'idle' | 'running' | 'disposed' = 'idle';
  private hasFailed = false;

  private constructor(
    private readonly machine: Machine,
    private readonly program: CpuProgram,
    private readonly allocation: Allocation,
    private readonly memory: Memory,
    directory: readonly number[],
    private readonly scratch: (thread: number) => number,
  ) {
    const { buffer } = memory;
    new Uint32Array(buffer, addressOf(0), directory.length).set(directory);
    this.cursor = new Int32Array(buffer, cursorAddress, 1);
    allocation.program.buffers.forEach(({ name }, index) => {
      this.views.set(
        name,
        new machine.float.Array(buffer as ArrayBuffer, directory[2 * index], allocation.length(name)),
      );
    });
  }

  static async open(machine: Machine, program: CpuProgram, allocation: Allocation): Promise<CpuSession> {
    const { entries, end } = layOutBuffers(allocation.program.buffers, allocation.rows, machine.float.bytes);
    const stride = aligned(program.code.scratchBytes);
    const scratch = (thread: number): number => end + thread * stride;
    const memory = await program.takeMemory(scratch(machine.threads));
    const session = new CpuSession(machine, program, allocation, memory, entries, scratch);
    await session.bind();
    return session;
  }

  /** For a session in WebAssembly. */
  get parts(): SessionParts {
    const { allocation, memory, views, binding } = this;
    const { code, kernels } = binding;
    return { allocation, code, memory, views, kernels, scratch: this.scratch(0) };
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
    const { program } = this;
    this.state = 'running';
    try {
      let steps = this.stepsOf(sequence);
      // Wider vectors do nothing for work that does not fill these.
      const wouldGain = steps.some(({ instances, slots }) => instances > slots);
      if (wouldGain && program.shouldWiden(workOf(steps) * repeat)) await program.widen();
      if (this.binding.code !== program.code) {
        await this.bind();
        steps = this.stepsOf(sequence);
      }
      const { code } = this.binding;
      const began = performance.now();
      code.retain();
      try {
        await this.runSteps(steps, repeat, signal);
      } finally {
        // Other threads may still be in the code after one has failed.
        if (!this.hasFailed) code.release();
        if (wouldGain) program.spend(performance.now() - began);
      }
    } finally {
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

  private async bind(): Promise<void> {
    const { code } = this.program;
    this.binding = { key: bindings++, code, kernels: await code.bind(this.memory) };
  }

  private stepsOf(sequence: readonly string[]): Step[] {
    return sequence.map((kernel) => ({
      kernel,
      instances: this.allocation.instances(kernel),
      ...this.binding.code.profiles.get(kernel)!,
    }));
  }

  private task(thread: number, job: Job): Task {
    const { key, code } = this.binding;
    return { key, code: code.portable, memory: this.memory, scratch: this.scratch(thread), job };
  }

  private fail(message: string, cause: unknown): never {
    this.hasFailed = true;
    this.state = 'disposed';
    throw new BackendError(`A worker thread failed: ${message}`, { cause });
  }

  private async runSteps(steps: readonly Step[], repeat: number, signal?: AbortSignal): Promise<void> {
    const threads = isWorthSharing(steps, repeat) ? this.machine.threads : 1;
    const chunks = cutIntoChunks(steps, threads);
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
    }
  }

  private async runAlone(chunks: readonly Chunk[], repeat: number, signal?: AbortSignal): Promise<void> {
    const { pace } = this.machine;
    for (let pass = 0; pass < repeat; pass++) {
      for (const { kernel, first, end } of chunks) {
        this.binding.kernels[kernel](first, end, this.scratch(0));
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
    const job = { chunks, repeat, counters: new Int32Array(new SharedArrayBuffer(4 * counterCount)) };
    const cancel = (): void => new Participant(job, this.binding.kernels, this.scratch(0)).cancel();
    signal?.addEventListener('abort', cancel);
    try {
      await Promise.all(Array.from({ length: threads }, (_, thread) => pool.run(this.task(thread, job))));
    } catch (cause) {
      cancel();
      this.fail(`${(cause as Error).message}.`, cause);
    } finally {
      signal?.removeEventListener('abort', cancel);
    }
    signal?.throwIfAborted();
  }

  private async runTogether(chunks: readonly Chunk[], repeat: number, signal?: AbortSignal): Promise<void> {
    const { machine } = this;
    const pool = await machine.pool();
    const job = { chunks, repeat, counters: new Int32Array(new SharedArrayBuffer(4 * counterCount)) };
    let failure: Error | undefined;
    for (let thread = 1; thread < machine.threads; thread++) {
      pool.run(this.task(thread, job)).catch((error: Error) => (failure = error));
    }
    const caller = new Participant(job, this.binding.kernels, this.scratch(0));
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
        this.fail(`${failure.message}. With threads: 1 no worker is used.`, failure);
      }
    }
    signal?.throwIfAborted();
  }
}
