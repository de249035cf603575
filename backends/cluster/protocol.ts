/**
 * What callers and workers agree on. A BullMQ job says only its version and its kind. Its input, and later its
 * answer, are binary, and wait in a parcel: a hash named after the job, which expires unless the caller renews it.
 */
import type { ChainableCommander, Redis } from 'ioredis';
import type { DeviceLimits } from '../../core/backend.js';
import type { Precision } from '../../core/ir/precision.js';

export const jobVersion = 1;
export const mostJobBytes = 192 * 2 ** 20;
export const parcelSeconds = 60;
export const queuePrefix = 'warptron';

export interface Ticket {
  readonly version: number;
  readonly kind: string;
}

export type Answer = { readonly result: unknown } | { readonly failure: string };

/** What a worker says when a caller asks who is there. */
export interface Presence {
  readonly version: number;
  /** Absent in the first release. */
  readonly release?: string;
  readonly worker: string;
  readonly device: string;
  /** What it takes from a caller that names no precision. */
  readonly precision: Precision;
  readonly limits: Pick<DeviceLimits, 'lanes' | 'instanceWork'>;
}

/** A job's id is its caller's, a dot, and a number. */
export const callerOf = (jobId: string): string => jobId.split('.')[0];

export class Names {
  /** The queue's name as BullMQ gets it. Redis in cluster mode places a key by the part in braces. */
  readonly inBullmq: string;
  private readonly keys: string;
  /** Channels are common to all of a server's databases. */
  private readonly channels: string;

  constructor(
    readonly queue: string,
    private readonly database: number,
    readonly isInOneSlot: boolean = false,
  ) {
    this.inBullmq = isInOneSlot ? `{${queue}}` : queue;
    this.keys = `${queuePrefix}:${this.inBullmq}`;
    this.channels = `${this.keys}:${database}`;
  }

  inOneSlot(): Names {
    return new Names(this.queue, this.database, true);
  }

  /** One of BullMQ's own keys, or a job. */
  key(name: string): string {
    return `${this.keys}:${name}`;
  }

  parcel(jobId: string): string {
    return this.key(`parcel:${jobId}`);
  }

  /** Callers publish their id here, and workers reply on `presence`. */
  get rollCall(): string {
    return `${this.channels}:roll-call`;
  }

  presence(caller: string): string {
    return `${this.channels}:presence:${caller}`;
  }

  /** Carries the ids of jobs that have ended. */
  ended(caller: string): string {
    return `${this.channels}:ended:${caller}`;
  }
}

/** Runs the commands, and throws the first error among them. */
export async function replies(commands: ChainableCommander): Promise<unknown[]> {
  // A refused transaction says only that it was, and keeps the reason aside.
  const outcomes = await commands.exec().catch((error: Error & { previousErrors?: Error[] }) => {
    throw error.previousErrors?.[0] ?? error;
  });
  return outcomes!.map(([error, reply]) => {
    if (error) throw error;
    return reply;
  });
}

/** Only the first answer to a job is kept, and none to a job that was withdrawn. */
export async function deliver(redis: Redis, parcel: string, answer: Buffer): Promise<void> {
  // A parcel that does not expire was not there before this answer. The answer stays out of Lua, which would copy it.
  const script = `if redis.call('TTL', KEYS[1]) < 0 then redis.call('DEL', KEYS[1]) end`;
  await replies(redis.multi().hsetnx(parcel, 'answer', answer).hdel(parcel, 'input').eval(script, 1, parcel));
}

/** Removes the counters and the event log that BullMQ leaves behind, if no job is left. */
export async function sweep(redis: Redis, names: Names): Promise<void> {
  const script = `if redis.call('EXISTS', KEYS[1], KEYS[2], KEYS[3]) == 0 then
    redis.call('HDEL', KEYS[4], 'opts.maxLenEvents')
    redis.call('DEL', unpack(KEYS, 5))
  end`;
  const keys = ['wait', 'active', 'paused', 'meta', 'id', 'events', 'marker', 'stalled'];
  await redis.eval(script, keys.length, ...keys.map((key) => names.key(key)));
}
