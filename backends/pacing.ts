/** Long work on the calling thread gives way this often, so that timers, signals and progress get their turn. */
export const sliceMilliseconds = 20;

/** Lets the event loop turn once. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (typeof setImmediate === 'function') return void setImmediate(resolve);
    // A browser holds timers back: by 4 ms, and by a second or more in a hidden tab.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => resolve(port1.close());
    port2.postMessage(null);
  });
}

/** Tracks how long the calling thread has been busy, across however many short runs. */
export class Pace {
  private sliceEnd = performance.now() + sliceMilliseconds;

  get due(): boolean {
    return performance.now() >= this.sliceEnd;
  }

  /** Gives way, and throws if the signal fired meanwhile. */
  async rest(signal?: AbortSignal): Promise<void> {
    await nextTurn();
    this.sliceEnd = performance.now() + sliceMilliseconds;
    signal?.throwIfAborted();
  }
}
