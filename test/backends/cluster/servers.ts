/** A Redis and worker processes of one's own, on a free loopback port, for the tests and the bench. */
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Redis } from 'ioredis';

const main = fileURLToPath(new URL('../../../dist/cli/main.js', import.meta.url));

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export async function until(condition: () => unknown, what: string = String(condition)): Promise<void> {
  for (const end = Date.now() + 60_000; !(await condition()); await sleep(10))
    if (Date.now() > end) throw new Error(`Timed out waiting for ${what}.`);
}

export class Process {
  output: string = '';
  readonly child: ChildProcess;
  readonly ended: Promise<number | null>;

  constructor(command: string, args: readonly string[], environment: Record<string, string> = {}) {
    const env = {
      ...process.env,
      WARPTRON_REDIS_URL: undefined,
      WARPTRON_REDIS_PASSWORD: undefined,
      ...environment,
    };
    this.child = spawn(command, args, { env });
    for (const stream of [this.child.stdout!, this.child.stderr!])
      stream.on('data', (text) => (this.output += text));
    const kill = (): boolean => this.child.kill('SIGKILL');
    process.once('exit', kill);
    this.ended = once(this.child, 'close').then(([status]) => {
      process.off('exit', kill);
      return status;
    });
  }

  async says(pattern: RegExp): Promise<this> {
    await until(() => pattern.test(this.output) || this.child.exitCode !== null, String(pattern));
    if (!pattern.test(this.output)) throw new Error(`It ended with: ${this.output}`);
    return this;
  }

  stop(signal: NodeJS.Signals = 'SIGKILL'): Promise<number | null> {
    this.child.kill(signal);
    return this.ended;
  }
}

export class Site {
  readonly folder: string = mkdtempSync(join(tmpdir(), 'warptron-redis-'));
  readonly socket: string = join(this.folder, 'socket');
  readonly url: string;
  server!: Process;
  private readonly processes: Process[] = [];

  constructor(readonly port: number) {
    this.url = `redis://127.0.0.1:${port}`;
  }

  static async open(): Promise<Site> {
    return new Site(await freePort());
  }

  async startRedis(...args: string[]): Promise<this> {
    const place = ['--bind', '127.0.0.1', '--port', String(this.port), '--unixsocket', this.socket];
    this.server = new Process('redis-server', [...place, '--dir', this.folder, '--save', '', ...args]);
    this.processes.push(this.server);
    await this.server.says(/ready to accept/i);
    return this;
  }

  command(args: readonly string[], environment?: Record<string, string>): Process {
    this.processes.push(new Process(process.execPath, [main, ...args], environment));
    return this.processes.at(-1)!;
  }

  startWorker(...args: string[]): Promise<Process> {
    return this.command(['worker', '--redis', this.url, '--threads', '1', ...args]).says(/Serving/);
  }

  async ask<T>(question: (redis: Redis) => Promise<T>): Promise<T> {
    const redis = new Redis({ path: this.socket, retryStrategy: () => null });
    try {
      return await question(redis);
    } finally {
      redis.disconnect();
    }
  }

  /** Every key but the two that BullMQ's workers write by themselves, jobs or none, as they check for dead ones. */
  async keys(): Promise<string[]> {
    return (await this.ask((redis) => redis.keys('*'))).filter((key) => !/:(stalled-check|meta)$/.test(key));
  }

  /** Waits until that many jobs are being worked on. */
  busy(jobs: number): Promise<void> {
    return this.ask((redis) => until(async () => (await redis.llen('warptron:jobs:active')) >= jobs));
  }

  async close(): Promise<void> {
    await Promise.all(this.processes.map((started) => started.stop()));
    rmSync(this.folder, { recursive: true, force: true });
  }
}
