/** A caller's connection to the queue. It never reconnects: once it breaks, every call fails, and the courier makes another. */
import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { connectPair, loadPackages } from './connect.js';
import type { Home } from './home.js';
import {
  jobVersion,
  type Names,
  parcelSeconds,
  queuePrefix,
  replies,
  sweep,
  type Ticket,
} from './protocol.js';

/** A server that says nothing for this long while it owes a reply has hung, or is out of reach. */
const silenceMilliseconds = 8000;

export interface Listener {
  present(message: string): void;
  ended(jobId: string): void;
}

export interface Outgoing {
  readonly id: string;
  readonly kind: string;
  readonly input: Buffer;
}

export class Link {
  private constructor(
    private readonly redis: Redis,
    private readonly subscriber: Redis,
    private readonly queue: Queue<Ticket>,
    private readonly names: Names,
    private readonly caller: string,
  ) {}

  static async open({ address, names }: Home, caller: string, listener: Listener): Promise<Link> {
    const packages = await loadPackages();
    const [redis, subscriber] = await connectPair(packages, address, {
      retryStrategy: () => null,
      socketTimeout: silenceMilliseconds,
    });
    const queue = new packages.Queue<Ticket>(names.inBullmq, {
      connection: redis,
      prefix: queuePrefix,
      skipMetasUpdate: true,
      defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    }).on('error', () => {});
    const link = new Link(redis, subscriber, queue, names, caller);
    subscriber.once('end', () => redis.disconnect());
    subscriber.on('message', (channel, message) =>
      channel === names.ended(caller) ? listener.ended(message) : listener.present(message),
    );
    try {
      await subscriber.subscribe(names.ended(caller), names.presence(caller));
    } catch (error) {
      link.close();
      throw error;
    }
    return link;
  }

  /** An idle link lets the process end. */
  holdProcess(hold: boolean): void {
    for (const { stream } of [this.redis, this.subscriber]) stream[hold ? 'ref' : 'unref']();
  }

  /** Returns how many workers heard it. */
  callRoll(): Promise<number> {
    return this.redis.publish(this.names.rollCall, this.caller);
  }

  async send({ id, kind, input }: Outgoing): Promise<void> {
    const parcel = this.names.parcel(id);
    await replies(this.redis.multi().hset(parcel, 'input', input).expire(parcel, parcelSeconds));
    await this.queue.add(kind, { version: jobVersion, kind }, { jobId: id });
  }

  /** Renews a job's parcel, and returns its answer if it has one. */
  async look(id: string): Promise<Buffer | 'waiting' | 'lost'> {
    const parcel = this.names.parcel(id);
    // A job ends after its answer is in, so asking in this order never takes a finished job for a lost one.
    const [queued, kept, answer] = await replies(
      this.redis
        .pipeline()
        .exists(this.names.key(id))
        .expire(parcel, parcelSeconds)
        .hgetBuffer(parcel, 'answer'),
    );
    return (answer as Buffer | null) ?? (queued && kept ? 'waiting' : 'lost');
  }

  /** Removes every trace of these jobs. A worker that is running one sees its parcel go, and stops. */
  async erase(ids: readonly string[]): Promise<void> {
    const eraseOne = async (id: string): Promise<void> => {
      const job = this.names.key(id);
      // BullMQ keeps a job that is locked, even by a dead worker, and a live one may lock it at any moment.
      for (let attempt = 0; attempt < 5; attempt++) {
        const [, queued] = await replies(
          this.redis.pipeline().del(this.names.parcel(id), `${job}:lock`).exists(job),
        );
        if (!queued || (await this.queue.remove(id))) return;
      }
    };
    await Promise.all(ids.map(eraseOne));
    await sweep(this.redis, this.names);
  }

  close(): void {
    this.queue.close().catch(() => {});
    this.redis.disconnect();
    this.subscriber.disconnect();
  }
}
