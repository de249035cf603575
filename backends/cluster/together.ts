import { setMaxListeners } from 'node:events';

/** Runs `count` tasks, `width` at a time. The first failure stops the others, and is passed on once they have stopped. */
export async function together(
  count: number,
  width: number,
  signal: AbortSignal | undefined,
  task: (index: number, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  signal?.throwIfAborted();
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  // Many pieces listen to the caller's signal at once, which Node would report as a leak.
  if (signal) setMaxListeners(0, signal);
  const abort = (): void => controller.abort(signal!.reason);
  signal?.addEventListener('abort', abort);
  let next = 0;
  const work = async (): Promise<void> => {
    try {
      while (next < count && !controller.signal.aborted) await task(next++, controller.signal);
    } catch (error) {
      controller.abort(error);
    }
  };
  await Promise.all(Array.from({ length: Math.min(count, width) }, work));
  signal?.removeEventListener('abort', abort);
  controller.signal.throwIfAborted();
}
