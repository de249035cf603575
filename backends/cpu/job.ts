/**
 * How threads share a run. Its chunks are numbered through all kernels and repeats, and a thread draws the
 * next number as a ticket. It starts that chunk once every chunk of the earlier kernels is done. No thread
 * waits for another to arrive, so a worker may join late, or never.
 */

export type KernelFunction = (first: number, end: number, scratch: number) => void;
export type Kernels = Readonly<Record<string, KernelFunction>>;

export interface Chunk {
  readonly kernel: string;
  readonly first: number;
  readonly end: number;
  /** How many chunks of the sequence come before this kernel's. */
  readonly after: number;
}

/** Plain data, so that it can be posted to a worker. */
export interface Job {
  readonly chunks: readonly Chunk[];
  readonly repeat: number;
  readonly counters: Int32Array;
}

export const counterCount = 2;
const [drawn, done] = [0, 1];

/** A short spin saves a sleep when the last chunk is nearly done; a long one starves threads that share a core. */
const spins = 200;

export class Participant {
  private ticket: number | undefined;
  private total: number;

  constructor(
    private readonly job: Job,
    private readonly kernels: Kernels,
    private readonly scratch: number,
  ) {
    this.total = job.chunks.length * job.repeat;
  }

  /** Runs chunks until none is left to draw, and then returns true, or until the deadline. */
  work(deadline: number): boolean {
    const { chunks, counters } = this.job;
    do {
      const ticket = (this.ticket ??= Atomics.add(counters, drawn, 1));
      if (ticket >= this.total) return true;
      const position = ticket % chunks.length;
      const { kernel, first, end, after } = chunks[position];
      if (!this.waitFor(ticket - position + after, deadline)) return false;
      this.kernels[kernel](first, end, this.scratch);
      this.ticket = undefined;
      const finished = (Atomics.add(counters, done, 1) + 1) % chunks.length;
      if (chunks[finished].after === finished) Atomics.notify(counters, done);
    } while (performance.now() < deadline);
    return false;
  }

  /** Waits for the chunks that other threads hold. Returns false at the deadline. */
  join(deadline: number): boolean {
    return this.waitFor(this.total, deadline);
  }

  /** Lets no more tickets be drawn. Those already drawn still run, and `join` waits for them. */
  cancel(): void {
    this.total = Math.min(this.total, Atomics.exchange(this.job.counters, drawn, this.total));
  }

  private waitFor(count: number, deadline: number): boolean {
    const { counters } = this.job;
    for (let attempt = 0; ; attempt++) {
      const seen = Atomics.load(counters, done);
      if (seen >= count) return true;
      if (attempt < spins) continue;
      const left = deadline - performance.now();
      if (left <= 0) return false;
      Atomics.wait(counters, done, seen, left);
    }
  }
}
