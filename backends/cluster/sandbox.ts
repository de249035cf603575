/**
 * A worker does its jobs in a process of their own. Whatever a job does there, the worker keeps its locks renewed,
 * answers roll calls, and can end that process and start another.
 */
import type { ChildProcess } from 'node:child_process';
import { Worker } from 'node:worker_threads';
import { BackendError, InputError } from '../../core/errors.js';
import { decode, encode } from './codec.js';
import type { Answer } from './protocol.js';

/** What a worker can do, by the kind of job. A handler checks its own request. */
export type Handlers = Readonly<Record<string, (request: unknown, signal: AbortSignal) => Promise<unknown>>>;

type Order = { readonly kind: string; readonly input: Uint8Array } | 'stop';

interface Reply {
  /** An encoded `Answer`. */
  readonly answer: Uint8Array;
  readonly failure?: string;
  /** After a fault that was not the job's, such as a lost GPU, the process is not used again. */
  readonly suspect?: boolean;
}

/** How long a job has to stop by itself, which keeps what its process has compiled. */
const graceMilliseconds = 1000;

class Crash extends BackendError {}

/** A kernel may hold the main thread for good, so another thread watches for the orphan's new parent. */
function endWithParent(): void {
  const end = (): boolean => process.kill(process.pid, 'SIGKILL');
  const watch = `const parent = require('node:worker_threads').workerData;
    setInterval(() => process.ppid === parent || process.kill(process.pid, 'SIGKILL'), 250);`;
  new Worker(watch, { eval: true, execArgv: [], workerData: process.ppid }).unref();
  process.on('disconnect', end);
  if (!process.connected) end();
}

/** Runs in the inner process, until the worker goes. */
export function takeOrders(handlers: Handlers): void {
  endWithParent();
  let controller = new AbortController();
  const handle = async ({ kind, input }: Exclude<Order, 'stop'>): Promise<Reply> => {
    const { signal } = (controller = new AbortController());
    try {
      if (!Object.hasOwn(handlers, kind)) throw new InputError(`There is no kind of job "${kind}".`);
      return { answer: encode({ result: await handlers[kind](decode(input), signal) } satisfies Answer) };
    } catch (error) {
      const failure = error instanceof Error ? error.message : String(error);
      const suspect = !(error instanceof InputError || signal.aborted);
      return { answer: encode({ failure } satisfies Answer), failure, suspect };
    }
  };
  process.on('message', async (order: Order) => {
    if (order === 'stop') controller.abort();
    else process.send!(await handle(order), () => {});
  });
  // A terminal sends Ctrl-C to both processes, and the worker decides what becomes of the job.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
}

export class Sandbox {
  private child: ChildProcess | undefined;

  /** `start` forks a process that calls `takeOrders`, with advanced serialization. */
  constructor(private readonly start: () => ChildProcess) {}

  /** One job at a time. A process may die through no fault of its job, so that gets a second try. */
  async run(kind: string, input: Uint8Array, seconds: number, signal?: AbortSignal): Promise<Reply> {
    try {
      return await this.attempt({ kind, input }, seconds, signal);
    } catch (error) {
      if (error instanceof Crash) return this.attempt({ kind, input }, seconds, signal);
      throw error;
    }
  }

  stop(): void {
    this.child?.kill('SIGKILL');
    this.child = undefined;
  }

  private async attempt(order: Order, seconds: number, signal?: AbortSignal): Promise<Reply> {
    signal?.throwIfAborted();
    if (!this.child?.connected) this.child = this.start().on('error', () => {});
    const { child } = this;
    let [finish, fail] = [(_reply: Reply): void => {}, (_error: unknown): void => {}];
    const replied = new Promise<Reply>((resolve, reject) => ([finish, fail] = [resolve, reject]));
    const crashed = (code: number | Error | null, killer?: string | null): void =>
      fail(new Crash(`The process that ran it ended (${killer ?? code}), perhaps for lack of memory.`));
    const late = (): void => fail(new BackendError(`It ran for over ${seconds} s, the worker's time limit.`));
    const timers = [setTimeout(late, Math.min(1000 * seconds, 2 ** 31 - 1))];
    const abort = (): void => {
      child.send('stop', () => {});
      timers.push(setTimeout(() => fail(signal!.reason), graceMilliseconds));
    };
    child.once('message', finish).once('exit', crashed).once('error', crashed);
    signal?.addEventListener('abort', abort);
    child.send(order, () => {});
    try {
      const reply = await replied;
      if (reply.suspect) this.stop();
      return reply;
    } catch (error) {
      this.stop();
      throw error;
    } finally {
      timers.forEach(clearTimeout);
      child.off('message', finish).off('exit', crashed).off('error', crashed);
      signal?.removeEventListener('abort', abort);
    }
  }
}
