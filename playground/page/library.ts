import { FieldError, type Jobs, type Reply } from '../protocol.js';

export class Cancelled extends Error {}

/** The library, in a worker that starts when it is first needed. */
export class Library {
  private worker: Worker | undefined;
  private readonly waiting = new Map<MessagePort, (error: Error) => void>();

  ask<Name extends keyof Jobs>(
    name: Name,
    input: Jobs[Name]['input'],
    onUpdate?: (update: Jobs[Name]['update']) => void,
  ): Promise<Jobs[Name]['result']> {
    const { port1: port, port2: theirs } = new MessageChannel();
    return new Promise<Jobs[Name]['result']>((resolve, reject) => {
      this.waiting.set(port, reject);
      port.onmessage = ({ data }: MessageEvent<Reply>) => {
        if ('update' in data) onUpdate?.(data.update as Jobs[Name]['update']);
        else if ('result' in data) resolve(data.result as Jobs[Name]['result']);
        else reject(new FieldError(data.error, data.field));
      };
      (this.worker ??= this.start()).postMessage({ name, input }, [theirs]);
    }).finally(() => {
      this.waiting.delete(port);
      port.onmessage = null;
      port.close();
    });
  }

  /** Ends the worker. Unlike an abort signal, that also stops a compilation, and frees all that the run held. */
  cancel(reason: Error = new Cancelled()): void {
    if (this.waiting.size === 0) return;
    this.worker?.terminate();
    this.worker = undefined;
    for (const reject of this.waiting.values()) reject(reason);
  }

  private start(): Worker {
    const worker = new Worker(new URL('../worker/main.ts', import.meta.url), { type: 'module' });
    worker.onerror = ({ message }) =>
      this.cancel(new Error(`The solver's worker failed: ${message ?? 'its script did not load.'}`));
    return worker;
  }
}
