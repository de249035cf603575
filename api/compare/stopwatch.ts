/** Wraps a backend to time its work. Calls take turns, so that the times of the phases add up. */
import type { Backend, BackendInfo, Session } from '../../core/backend.js';

export type Phase = 'compile' | 'transfer' | 'solve';

export class Stopwatch {
  /** Milliseconds since the last `reset`. */
  elapsed: Record<Phase, number> = { compile: 0, transfer: 0, solve: 0 };
  info: BackendInfo | undefined;
  software = false;
  readonly backend: Backend;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(inner: Backend) {
    this.backend = {
      name: inner.name,
      open: async (options) => {
        const device = await inner.open(options);
        const { description, precision, limits, software = false } = device;
        this.software = software;
        return {
          description,
          precision,
          limits,
          software,
          dispose: () => device.dispose(),
          compile: async (program) => {
            const executable = await this.time('compile', () => device.compile(program));
            this.info = executable.info;
            return {
              info: executable.info,
              allocate: async (rows) =>
                this.timed(await this.time('transfer', () => executable.allocate(rows))),
            };
          },
        };
      },
    };
  }

  reset(): void {
    this.elapsed = { compile: 0, transfer: 0, solve: 0 };
  }

  private time<T>(phase: Phase, work: () => Promise<T>): Promise<T> {
    const turn = this.queue.then(async () => {
      const start = performance.now();
      const result = await work();
      this.elapsed[phase] += performance.now() - start;
      return result;
    });
    this.queue = turn.catch(() => {});
    return turn;
  }

  /** A write returns at once and its data may then change, so a copy waits for the session's next turn. */
  private timed(session: Session): Session {
    const writes: [string, Float64Array][] = [];
    const flush = (): Promise<void> =>
      this.time('transfer', async () =>
        writes.splice(0).forEach(([buffer, data]) => session.write(buffer, data)),
      );
    return {
      write: (buffer, data) => void writes.push([buffer, new Float64Array(data)]),
      run: (sequence, options) =>
        flush().then(() => this.time('solve', () => session.run(sequence, options))),
      read: (buffer, target) => flush().then(() => this.time('transfer', () => session.read(buffer, target))),
      dispose: () => session.dispose(),
    };
  }
}
