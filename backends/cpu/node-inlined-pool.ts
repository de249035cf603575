/** Threads that need no file, since their script is a string here: for bundles, Deno and Bun. */
import { Worker, type WorkerOptions } from 'node:worker_threads';
import source from 'source:./node-inlined-worker.js';
import type { Order } from './node-worker.js';

class Thread {
  /** A worker answers its orders in turn. */
  readonly waiting: ((failure: string | null) => void)[] = [];
  hasEnded = false;
  private readonly worker: Worker;

  constructor(options: WorkerOptions) {
    this.worker = new Worker(source, { ...options, eval: true })
      .on('message', (failure: string | null) => {
        this.waiting.shift()?.(failure);
        if (this.waiting.length === 0) this.worker.unref();
      })
      .on('error', ({ message }: Error) => this.end(message))
      .on('exit', (status) => this.end(`it ended with status ${status}`));
    this.worker.unref();
  }

  run(order: Order): Promise<void> {
    return new Promise((resolve, reject) => {
      this.worker.postMessage(order);
      this.worker.ref();
      this.waiting.push((failure) => (failure === null ? resolve() : reject(new Error(failure))));
    });
  }

  stop(): Promise<number> {
    return this.worker.terminate();
  }

  private end(reason: string): void {
    this.hasEnded = true;
    for (const settle of this.waiting.splice(0)) settle(reason);
  }
}

export class InlinedWorkers {
  private readonly threads: Thread[];

  constructor(count: number, options: WorkerOptions) {
    this.threads = Array.from({ length: count }, () => new Thread(options));
  }

  async run(order: Order): Promise<void> {
    const alive = this.threads.filter(({ hasEnded }) => !hasEnded);
    if (alive.length === 0) throw new Error('no thread is left');
    await alive.reduce((best, next) => (next.waiting.length < best.waiting.length ? next : best)).run(order);
  }

  async destroy(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.stop()));
  }
}
