/** Loads the optional packages, and makes connections that fail in seconds and say why. */
import type { Redis, RedisOptions } from 'ioredis';
import { BackendError } from '../../core/errors.js';
import type { Address } from './address.js';

export type Packages = typeof import('bullmq') &
  Pick<typeof import('ioredis'), 'Redis' | 'AbstractConnector'>;

const connectMilliseconds = 4000;

export async function loadPackages(): Promise<Packages> {
  try {
    const [bullmq, { Redis, AbstractConnector }] = await Promise.all([import('bullmq'), import('ioredis')]);
    return { ...bullmq, Redis, AbstractConnector };
  } catch (cause) {
    throw new BackendError('A cluster needs two optional packages. Run: npm install bullmq ioredis', {
      cause,
    });
  }
}

/** Settles as `work` does, or resolves to undefined once the time is up. */
export async function within<T>(milliseconds: number, work: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  try {
    return await Promise.race([
      work,
      new Promise<undefined>((resolve) => (timer = setTimeout(() => resolve(undefined), milliseconds))),
    ]);
  } finally {
    clearTimeout(timer);
  }
}

function remedy(reason: string): string {
  if (/WRONGPASS|NOAUTH|AUTH/.test(reason))
    return 'Give the password in the URL, or in WARPTRON_REDIS_PASSWORD.';
  if (/cluster mode/.test(reason)) return 'It has only database 0, so leave the database out of the URL.';
  if (/certificate/i.test(reason)) return "Name the server's certificate authority with ?ca=FILE in the URL.";
  return 'Check that it is running, and that the URL starts with rediss:// if, and only if, it uses TLS.';
}

export async function connect(
  { Redis }: Packages,
  address: Address,
  options: Pick<RedisOptions, 'retryStrategy' | 'socketTimeout' | 'Connector' | 'reconnectOnError'>,
): Promise<Redis> {
  const redis = new Redis({
    ...address.endpoint(),
    ...options,
    protocol: 2,
    maxRetriesPerRequest: null,
    keepAlive: 10_000,
    disconnectTimeout: 100,
  });
  const outcome = new Promise<'ready' | Error>((resolve) => {
    redis.on('error', resolve);
    redis.once('close', () => resolve(new Error('it closed the connection')));
    redis.once('ready', () => resolve('ready'));
  });
  const failure = (await within(connectMilliseconds, outcome)) ?? new Error('it does not answer');
  if (failure === 'ready') return redis;
  redis.disconnect();
  const reason = address.explain(failure);
  throw new BackendError(`Cannot use Redis at ${address.label}: ${reason}. ${remedy(reason)}`);
}

/** One connection for commands and one for messages. */
export async function connectPair(...settings: Parameters<typeof connect>): Promise<[Redis, Redis]> {
  const first = await connect(...settings);
  try {
    return [first, await connect(...settings)];
  } catch (error) {
    first.disconnect();
    throw error;
  }
}
