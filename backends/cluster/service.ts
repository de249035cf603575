/** A worker's side of the queue: it takes one job at a time, has the sandbox do it, and delivers the answer. */
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Job } from 'bullmq';
import type { Redis } from 'ioredis';
import { BackendError, InputError } from '../../core/errors.js';
import { release } from '../../core/release.js';
import type { Address } from './address.js';
import { encode } from './codec.js';
import { connectPair, loadPackages, type Packages, within } from './connect.js';
import { Home, isMoving } from './home.js';
import {
  type Answer,
  callerOf,
  deliver,
  jobVersion,
  mostJobBytes,
  type Names,
  type Presence,
  queuePrefix,
  sweep,
  type Ticket,
} from './protocol.js';
import type { Sandbox } from './sandbox.js';

export interface Service {
  readonly address: Address;
  readonly names: Names;
  readonly sandbox: Sandbox;
  /** In seconds, for each job. */
  readonly timeLimit: number;
  /** The kinds of job that it takes. */
  readonly kinds: readonly string[];
  readonly offer: Omit<Presence, 'version' | 'release' | 'worker'>;
  readonly log: (line: string) => void;
  /** Ends the service. A job that is under way goes back to the queue. */
  readonly stop: AbortSignal;
}

/** In milliseconds. A dead worker's job is back in the queue within about 8 s: its lock runs out, and a check sees that. */
const timing = { lockDuration: 5000, lockRenewTime: 1500, stalledInterval: 1500, runRetryDelay: 1000 };
const [watchEvery, reconnectEvery, closingTime] = [250, 500, 3000];

function checkTicket(data: unknown, kinds: readonly string[]): string {
  const { version, kind } = Object(data) as Ticket;
  if (version !== jobVersion) {
    const given = typeof version === 'number' ? `version ${version}` : 'no version';
    throw new InputError(`The job has ${given}, and this worker takes version ${jobVersion}.`);
  }
  if (!kinds.includes(kind))
    throw new InputError(`The job is of an unknown kind. This worker takes ${kinds.join(' and ')}.`);
  return kind;
}

class Clerk {
  constructor(
    private readonly service: Service,
    private readonly packages: Packages,
    private readonly redis: Redis,
  ) {}

  async process(job: Job, token?: string): Promise<void> {
    const { names, stop, log } = this.service;
    const parcel = names.parcel(job.id!);
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    stop.addEventListener('abort', abort);
    if (stop.aborted) abort();
    void this.watch(parcel, controller);
    const reply = await this.work(job.data, parcel, controller.signal).catch((error: unknown) => {
      // The caller sends a job again that ends without an answer.
      if (isMoving(error)) return undefined;
      const failure = `${this.service.address.explain(error)}.`;
      return { answer: encode({ failure } satisfies Answer), failure };
    });
    const unwanted = controller.signal.aborted;
    stop.removeEventListener('abort', abort);
    abort();

    if (unwanted && stop.aborted) {
      await job.moveToWait(token);
      throw new this.packages.WaitingError();
    }
    if (unwanted || !reply) return;
    await deliver(
      this.redis,
      parcel,
      Buffer.from(reply.answer.buffer, reply.answer.byteOffset, reply.answer.length),
    );
    if (reply.failure === undefined) return;
    log(`Refused job ${job.id!.slice(0, 64)}: ${reply.failure.slice(0, 500)}`);
    throw new this.packages.UnrecoverableError(reply.failure);
  }

  /** Only now, with the job out of the queue, is the caller told, so that it can leave Redis empty. */
  announce(job: Job | undefined): void {
    const { names } = this.service;
    sweep(this.redis, names).catch(() => {});
    if (job?.id) this.redis.publish(names.ended(callerOf(job.id)), job.id).catch(() => {});
  }

  private async work(
    ticket: unknown,
    parcel: string,
    signal: AbortSignal,
  ): Promise<{ answer: Uint8Array; failure?: string } | undefined> {
    const kind = checkTicket(ticket, this.service.kinds);
    const bytes = await this.redis.hstrlen(parcel, 'input');
    if (bytes > mostJobBytes)
      throw new InputError(`The job has ${bytes} bytes, over the limit of ${mostJobBytes / 2 ** 20} MiB.`);
    const input = await this.redis.hgetBuffer(parcel, 'input');
    // Without an input, it has been answered already, or its caller has gone.
    return input ? this.service.sandbox.run(kind, input, this.service.timeLimit, signal) : undefined;
  }

  /** Stops the work when its input goes: the caller withdrew it or died, or Redis restarted without it. */
  private async watch(parcel: string, controller: AbortController): Promise<void> {
    try {
      do await sleep(watchEvery, undefined, { signal: controller.signal });
      while (await this.redis.hexists(parcel, 'input'));
      controller.abort();
    } catch {
      // The work has ended, or Redis cannot say, and then the work goes on.
    }
  }
}

function unusable(address: Address, error: unknown): BackendError {
  return new BackendError(`Cannot use Redis at ${address.label}: ${address.explain(error)}.`);
}

/** Rejects if Redis cannot be used at the start. After that it waits out any outage. */
export async function serve(service: Service): Promise<void> {
  const { address, offer, log, stop } = service;
  const packages = await loadPackages();
  const home = await Home.find(packages, address, service.names).catch((error: unknown) => {
    throw error instanceof BackendError ? error : unusable(address, error);
  });
  const { names } = home;
  const [redis, subscriber] = await connectPair(packages, home.address, {
    ...home.following(),
    retryStrategy: () => reconnectEvery,
  });
  const clerk = new Clerk({ ...service, names }, packages, redis);
  const worker = new packages.Worker(names.inBullmq, (job, token) => clerk.process(job, token), {
    ...timing,
    connection: redis,
    prefix: queuePrefix,
    maxStalledCount: 3,
    removeOnComplete: { count: 0 },
    removeOnFail: { count: 0 },
  });
  worker.on('completed', (job) => clerk.announce(job)).on('failed', (job) => clerk.announce(job));

  let [connected, lastComplaint] = [true, ''];
  const complain = (error: Error): void => {
    const complaint = address.explain(error);
    // A withdrawn job vanishes under its worker, and an outage is reported once.
    if (/Missing (key|lock)|renew lock|ECONN|ENOENT|EPIPE|Connection is closed|^MOVED/i.test(complaint))
      return;
    if (complaint !== lastComplaint && !stop.aborted)
      log(`Redis at ${address.label}: ${(lastComplaint = complaint)}.`);
  };
  worker.on('error', complain);
  redis.on('close', () => {
    if (connected && !stop.aborted) log(`Lost Redis at ${address.label}. Waiting for it.`);
    connected = false;
  });
  redis.on('ready', () => {
    connected = true;
    // Nothing tells a subscriber that the queue has moved, and callers count only those at its master.
    if (names.isInOneSlot && subscriber.status === 'ready') subscriber.disconnect(true);
    log(`Redis at ${address.label} is back.`);
  });

  const presence = JSON.stringify({
    ...offer,
    version: jobVersion,
    release,
    worker: randomUUID(),
  } satisfies Presence);
  subscriber.on('message', (_channel, caller) =>
    redis.publish(names.presence(caller), presence).catch(complain),
  );
  try {
    const stopped = stop.aborted ? Promise.resolve() : once(stop, 'abort');
    // These wait out an outage, which must not keep a signal from being heard.
    await Promise.race([
      Promise.all([worker.waitUntilReady(), subscriber.subscribe(names.rollCall)]),
      stopped,
    ]);
    if (!stop.aborted)
      log(`Serving the queue "${names.queue}" on Redis at ${address.label} with ${offer.device}.`);
    await stopped;
  } catch (error) {
    throw unusable(address, error);
  } finally {
    subscriber.disconnect();
    await within(closingTime, worker.close(!connected));
    if (connected) await within(closingTime, sweep(redis, names).catch(complain));
    redis.disconnect();
  }
}
