/** A device in another process: the calls that cross, the side that makes them, and the side that answers. */
import type { Backend, Device, DeviceOptions, Executable, RunOptions, Session } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import type { Program } from '../../core/ir/program.js';

/** `target` is the id of the request that made an executable or a session. */
type Call =
  | { readonly kind: 'open'; readonly options: DeviceOptions }
  | { readonly kind: 'compile'; readonly program: Program }
  | { readonly kind: 'allocate'; readonly target: number; readonly rows: Readonly<Record<string, number>> }
  | { readonly kind: 'write'; readonly target: number; readonly buffer: string; readonly data: Float32Array }
  | {
      readonly kind: 'run';
      readonly target: number;
      readonly sequence: readonly string[];
      readonly options: RunOptions;
    }
  | { readonly kind: 'read'; readonly target: number; readonly buffer: string }
  | { readonly kind: 'free'; readonly target: number };

export type Request = Call & { readonly id: number };

export interface Reply {
  readonly id: number;
  readonly value?: unknown;
  readonly failure?: string;
}

export interface Line {
  send(request: Request): void;
  listen(onReply: (reply: Reply) => void, onEnd: (reason: string) => void): void;
  close(): void;
}

/** The device computes in f32, so numbers cross in f32. The first failure ends it. */
export async function openRemote(line: Line, options: DeviceOptions): Promise<Device> {
  const waiting = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
  let failure: BackendError | undefined;
  let requests = 0;
  const end = (reason: string): void => {
    failure ??= new BackendError(reason);
    for (const { reject } of waiting.values()) reject(failure);
    waiting.clear();
    line.close();
  };
  line.listen((reply) => {
    if (reply.failure !== undefined) return end(reply.failure);
    waiting.get(reply.id)?.resolve(reply.value);
    waiting.delete(reply.id);
  }, end);
  const tell = (call: Call): void => void (failure || line.send({ ...call, id: ++requests }));
  const ask = <Value>(call: Call): Promise<Value> =>
    new Promise((resolve, reject) => {
      if (failure) return reject(failure);
      tell(call);
      waiting.set(requests, { resolve, reject });
    });

  const sessionOf = (target: number): Session => ({
    write: (buffer, data) => tell({ kind: 'write', target, buffer, data: new Float32Array(data) }),
    async run(sequence, { signal, ...runOptions } = {}) {
      signal?.throwIfAborted();
      await ask({ kind: 'run', target, sequence, options: runOptions });
      signal?.throwIfAborted();
    },
    async read(buffer, into) {
      const numbers = await ask<Float32Array>({ kind: 'read', target, buffer });
      into?.set(numbers);
      return into ?? new Float64Array(numbers);
    },
    dispose: () => tell({ kind: 'free', target }),
  });
  return {
    ...(await ask<Omit<Device, 'compile' | 'dispose'>>({ kind: 'open', options })),
    async compile(program) {
      const [target, info] = await ask<[number, Executable['info']]>({ kind: 'compile', program });
      return { info, allocate: async (rows) => sessionOf(await ask({ kind: 'allocate', target, rows })) };
    },
    dispose: async () => end('The device has been disposed.'),
  };
}

/** What answers the requests of `openRemote`. */
export function serveRemote(backend: Backend): (request: Request) => Promise<Reply> {
  let device: Device;
  const executables = new Map<number, Executable>();
  const sessions = new Map<number, Session>();
  const answer = async (request: Request): Promise<unknown> => {
    switch (request.kind) {
      case 'open': {
        const { description, precision, software, limits } = (device = await backend.open(request.options));
        return { description, precision, software, limits };
      }
      case 'compile':
        executables.set(request.id, await device.compile(request.program));
        return [request.id, executables.get(request.id)!.info];
      case 'allocate':
        sessions.set(request.id, await executables.get(request.target)!.allocate(request.rows));
        return request.id;
      case 'write':
        return sessions.get(request.target)!.write(request.buffer, request.data);
      case 'run':
        return sessions.get(request.target)!.run(request.sequence, request.options);
      case 'read':
        return new Float32Array(await sessions.get(request.target)!.read(request.buffer));
      case 'free':
        sessions.get(request.target)?.dispose();
        return sessions.delete(request.target);
    }
  };
  return (request) =>
    answer(request).then(
      (value) => ({ id: request.id, value }),
      (error: Error) => ({ id: request.id, failure: error.message }),
    );
}
