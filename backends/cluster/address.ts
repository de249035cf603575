/** Where Redis is. No message here repeats the URL, because a mistyped one may have its password in any part. */
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { RedisOptions } from 'ioredis';
import { InputError } from '../../core/errors.js';

export type Endpoint = Pick<RedisOptions, 'host' | 'port' | 'path' | 'db' | 'username' | 'password'> & {
  tls?: ConnectionOptions;
};

export interface Address {
  /** Safe to print. */
  readonly label: string;
  readonly database: number;
  /** A function, so that printing an address shows no password. */
  endpoint(): Endpoint;
  /** The message of an error from Redis, without the password. The error itself may hold it, and is never passed on. */
  explain(error: unknown): string;
}

const usualPort = 6379;
/** Query parameters that name PEM files, as Node's TLS options call them. */
const tlsFiles = ['ca', 'cert', 'key'];

function refuse(complaint: string): never {
  throw new InputError(
    `The Redis URL ${complaint}. Write redis://user:password@host:port/database, rediss:// for TLS, or ` +
      'unix:///path for a socket. In a password, write / ? # % as %2F %3F %23 %25.',
  );
}

function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return refuse('has a stray %');
  }
}

function tlsOf(url: URL, host: string): Endpoint['tls'] {
  const read = (name: string): Buffer => {
    try {
      return readFileSync(url.searchParams.get(name)!);
    } catch (error) {
      throw new InputError(
        `The file that "${name}" names in the Redis URL cannot be read (${(error as NodeJS.ErrnoException).code}).`,
      );
    }
  };
  const files = tlsFiles.filter((name) => url.searchParams.has(name)).map((name) => [name, read(name)]);
  return { ...Object.fromEntries(files), servername: isIP(host) ? undefined : host };
}

function placeOf(url: URL): Endpoint {
  const isSocket = url.protocol === 'unix:';
  const parameters = isSocket ? ['db'] : url.protocol === 'rediss:' ? tlsFiles : [];
  if (url.hash || [...url.searchParams.keys()].some((key) => !parameters.includes(key)))
    refuse('has a # or an unknown parameter (rediss:// takes ca, cert and key, and unix:// takes db)');
  const database = isSocket ? (url.searchParams.get('db') ?? '') : url.pathname.slice(1);
  if (!/^\d{0,9}$/.test(database)) refuse('has something other than a number for its database');
  const db = Number(database);
  if (isSocket)
    return url.host || !url.pathname
      ? refuse('needs the full path of a socket')
      : { path: decoded(url.pathname), db };
  const host = url.hostname.replace(/^\[|\]$/g, '') || refuse('has no host');
  return {
    host,
    port: Number(url.port || usualPort),
    db,
    tls: url.protocol === 'rediss:' ? tlsOf(url, host) : undefined,
  };
}

/** `given` falls back on WARPTRON_REDIS_URL, and its password on WARPTRON_REDIS_PASSWORD. There is no default server. */
export function addressOf(given: unknown = process.env.WARPTRON_REDIS_URL): Address {
  if (given === undefined || given === '')
    throw new InputError(
      'No Redis is named. Give its URL, such as redis://host:6379, or set WARPTRON_REDIS_URL.',
    );
  if (typeof given !== 'string' && !(given instanceof URL)) refuse('must be a string');
  const text = String(given).trim();
  if (!/^(rediss?|unix):\/\//i.test(text) || !URL.canParse(text)) refuse('cannot be read');
  const url = new URL(text);
  const place = placeOf(url);
  const username = decoded(url.username) || undefined;
  const password = decoded(url.password) || process.env.WARPTRON_REDIS_PASSWORD || undefined;
  return {
    label: place.path ?? `${url.hostname}:${place.port}`,
    database: place.db!,
    endpoint: () => ({ ...place, username, password }),
    explain(error) {
      const { message, code } = error as NodeJS.ErrnoException;
      // Redis quotes the arguments of a command that it does not know, and may cut them short.
      const said = (message || code || String(error))
        .replace(/, with args beginning with.*/s, '')
        .replace(/\.$/, '');
      return password ? said.replaceAll(password, '***') : said;
    },
  };
}
