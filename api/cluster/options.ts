import { type Address, addressOf } from '../../backends/cluster/address.js';
import { Names } from '../../backends/cluster/protocol.js';
import { InputError } from '../../core/errors.js';

export interface ClusterOptions {
  /**
   * `redis://user:password@host:port/database`, `rediss://` for TLS, or `unix:///path`. Default: WARPTRON_REDIS_URL.
   * A URL without a password takes WARPTRON_REDIS_PASSWORD.
   */
  readonly redis?: string | URL;
  /** Keeps several clusters apart on one Redis. Default `'jobs'`. */
  readonly queue?: string;
}

export const clusterOptionKeys: readonly string[] = ['redis', 'queue'];

export function queueOf({ redis, queue = 'jobs' }: ClusterOptions): { address: Address; names: Names } {
  const address = addressOf(redis);
  if (typeof queue !== 'string' || !/^[\w-]{1,64}$/.test(queue))
    throw new InputError('The name of a queue must be 1 to 64 letters, digits, hyphens or underscores.');
  return { address, names: new Names(queue, address.database) };
}
