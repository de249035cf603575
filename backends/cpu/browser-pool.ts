/** Web Workers, lent out one at a time. Their script is inlined, so no bundler or server has a path to get wrong. */
import source from 'source:./browser-worker.js';
import type { Order, Patch } from './browser-worker.js';

const idleMilliseconds = 10_000;

let scriptUrl: string | undefined;

/** Gives nothing when the worker fails. */
export type Send = (order: Order) => Promise<Patch[] | undefined>;

export class WorkerPool {
  /** Set once a worker has failed, as all do where a content security policy forbids `blob:` workers. */
  broken = false;
  private readonly idle: Worker[] = [];
  private readonly waiting: (() => void)[] = [];
  private lent = 0;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(readonly size: number) {}

  /** Keeps one worker for `use`, whose orders may build on one another. */
  async borrow(use: (send: Send) => Promise<void>): Promise<void> {
    if (this.lent < this.size) this.lent++;
    else await new Promise<void>((resume) => this.waiting.push(resume));
    clearTimeout(this.timer);
    let worker: Worker | undefined;
    try {
      await use(async (order) => {
        const answer = await this.send(() => (worker ??= this.idle.pop() ?? start()), order);
        if (answer) return answer;
        this.broken = true;
        worker = void worker?.terminate();
        return undefined;
      });
    } finally {
      if (worker) this.idle.push(worker);
      this.giveBack();
    }
  }

  private send(take: () => Worker, order: Order): Promise<Patch[] | undefined> {
    return new Promise<Patch[] | undefined>((resolve, reject) => {
      const worker = take();
      worker.onmessage = ({ data }): void => resolve(data);
      worker.onerror = (event): void => {
        event.preventDefault();
        reject(event);
      };
      worker.postMessage(
        order,
        order.patches.map(({ bytes }) => bytes.buffer),
      );
    }).catch(() => undefined);
  }

  private giveBack(): void {
    const next = this.waiting.shift();
    if (next) return next();
    if (--this.lent > 0) return;
    this.timer = setTimeout(
      () => this.idle.splice(0).forEach((worker) => worker.terminate()),
      idleMilliseconds,
    );
  }
}

function start(): Worker {
  scriptUrl ??= URL.createObjectURL(new Blob([source], { type: 'text/javascript' }));
  return new Worker(scriptUrl, { name: 'warptron' });
}
