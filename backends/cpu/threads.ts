/** What the CPU backend needs from the platform's threads. */
import type { Session } from '../../core/backend.js';
import type { Memory } from './arena.js';
import type { Job } from './job.js';
import type { Entries } from './machine-code.js';
import type { CpuSession } from './session.js';

/** Asks a worker to take part in a job. */
export interface Task {
  /** Names this pair of code and memory, so that a worker can keep its instance. */
  readonly key: number;
  readonly code: WebAssembly.Module | Entries;
  readonly memory: Memory;
  readonly scratch: number;
  readonly job: Job;
}

export interface Pool {
  /** Rejects if the worker fails. */
  run(task: Task): Promise<void>;
  release(): Promise<void>;
}

export interface ThreadHost {
  cores(): number;
  /** Workers that share memory with the caller. */
  acquirePool?(workers: number): Promise<Pool>;
  /** In place of pools, where threads cannot share memory: spreads a session of one thread over workers. */
  relay?(session: CpuSession, workers: number): Session;
  /** Workers that serve no other device. Without this, a device in the background still uses the calling thread. */
  acquireOwnPool?(workers: number): Promise<Pool | undefined>;
}
