/**
 * The server that holds a queue. In cluster mode all of a queue's keys share a hash slot, and everybody talks to
 * that slot's master alone. A client that spread its connections over the nodes could not count the workers,
 * since a node counts only its own subscribers.
 */
import { createConnection, isIP, type NetConnectOpts, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { Redis, RedisOptions } from 'ioredis';
import { BackendError } from '../../core/errors.js';
import type { Address, Endpoint } from './address.js';
import { connect, type Packages } from './connect.js';
import type { Names } from './protocol.js';

const probing = { retryStrategy: (): null => null, socketTimeout: 4000 };

type Node = [host: string | null, port: number];
type SlotRange = [first: number, last: number, master: Node, ...replicas: Node[]];

/** Whether Redis said that the queue's slot is elsewhere, or on its way there. */
export function isMoving(error: unknown): boolean {
  return /^(MOVED|ASK|TRYAGAIN|CLUSTERDOWN)\b/.test((error as Error).message);
}

function isInClusterMode(redis: Redis, names: Names): Promise<boolean> {
  const keys = ['wait', 'active', 'meta'].map((key) => names.key(key));
  return redis.eval('return 1', keys.length, ...keys).then(
    () => false,
    (error: Error) => error.message.startsWith('CROSSSLOT') || isMoving(error),
  );
}

export class Home {
  private master: Address;
  /** All that may be asked where the queue is, since the node in the URL can fail too. */
  private nodes: Address[] = [];

  private constructor(
    private readonly packages: Packages,
    private readonly seed: Address,
    readonly names: Names,
  ) {
    this.master = seed;
  }

  static async find(packages: Packages, seed: Address, names: Names): Promise<Home> {
    const redis = await connect(packages, seed, probing);
    try {
      if (!(await isInClusterMode(redis, names))) return new Home(packages, seed, names);
      const home = new Home(packages, seed, names.inOneSlot());
      await home.learn(redis, seed);
      return home;
    } finally {
      redis.disconnect();
    }
  }

  get address(): Address {
    return this.master;
  }

  /** In cluster mode, asks again which node has the queue. Where none answers, the last one known stands. */
  async refresh(): Promise<void> {
    for (const node of this.nodes) {
      let redis: Redis | undefined;
      try {
        redis = await connect(this.packages, node, probing);
        return await this.learn(redis, node);
      } catch {
        // The next may be up.
      } finally {
        redis?.disconnect();
      }
    }
  }

  /** Options that take a connection to the queue's master each time it reconnects. BullMQ's own copy inherits them. */
  following(): Pick<RedisOptions, 'Connector' | 'reconnectOnError'> {
    if (!this.names.isInOneSlot) return {};
    const locate = (): Promise<Endpoint> => this.refresh().then(() => this.master.endpoint());
    class Connector extends this.packages.AbstractConnector {
      constructor(options: unknown) {
        super((options as RedisOptions).disconnectTimeout!);
      }

      override async connect(): Promise<Socket> {
        this.connecting = true;
        const { host, port, path, tls } = await locate();
        if (!this.connecting) throw new Error('Connection is closed.');
        const place = (path ? { path } : { host, port }) as NetConnectOpts;
        this.stream = tls ? connectTls({ ...place, ...tls }) : createConnection(place);
        return this.stream.once('error', (error) => (this.firstError = error));
      }
    }
    return { Connector, reconnectOnError: ({ message }) => message.startsWith('MOVED') };
  }

  private async learn(redis: Redis, asked: Address): Promise<void> {
    const slot = await redis.cluster('KEYSLOT', this.names.key('meta'));
    const ranges = (await redis.cluster('SLOTS')) as unknown as SlotRange[];
    const range = ranges.find(([first, last]) => first <= slot && slot <= last);
    if (!range) {
      throw new BackendError(
        `Redis at ${asked.label} is in cluster mode, and no node serves slot ${slot}. See: redis-cli --cluster check`,
      );
    }
    this.master = this.addressOf(range[2], asked);
    const all = ranges.flatMap(([, , ...nodes]) => nodes.map((node) => this.addressOf(node, asked)));
    // The master comes last, since its silence is the usual reason to ask.
    const others = [asked, ...all, this.seed].filter(({ label }) => label !== this.master.label);
    this.nodes = [...new Map(others.map((node) => [node.label, node])).values(), this.master];
  }

  /** A node that names no host is on the one that was asked. */
  private addressOf([announced, port]: Node, asked: Address): Address {
    const { seed } = this;
    const host = announced || asked.endpoint().host || '127.0.0.1';
    return {
      ...seed,
      label: `${isIP(host) === 6 ? `[${host}]` : host}:${port}`,
      endpoint() {
        const { tls, ...rest } = seed.endpoint();
        const servername = isIP(host) ? tls?.servername : host;
        return { ...rest, path: undefined, host, port, tls: tls && { ...tls, servername } };
      },
    };
  }
}
