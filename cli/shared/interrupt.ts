import { EXIT } from './exit.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Launchers such as npm pass on a Ctrl-C that the terminal has already delivered. */
const ECHO_MILLISECONDS = 500;

/** Runs `work` with a signal that Ctrl-C or SIGTERM aborts, so it can save its state. A second one quits. */
export async function withInterrupt<Result>(
  work: (interrupt: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  let firstAt: number | undefined;
  const onSignal = (): void => {
    firstAt ??= performance.now();
    if (performance.now() - firstAt > ECHO_MILLISECONDS) process.exit(EXIT.interrupted);
    controller.abort();
  };
  for (const signal of SIGNALS) process.on(signal, onSignal);
  try {
    return await work(controller.signal);
  } finally {
    for (const signal of SIGNALS) process.off(signal, onSignal);
  }
}

let isDeferring = false;

/** Lets the code that is running now reach its end, or its next await, before a signal can end the process. */
export function deferInterrupts(): void {
  if (isDeferring) return;
  isDeferring = true;
  const signals = [...SIGNALS, 'SIGHUP'] as const;
  const release = (): void => {
    isDeferring = false;
    for (const signal of signals) process.off(signal, passOn);
  };
  const passOn = (signal: NodeJS.Signals): void => {
    release();
    if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
  };
  for (const signal of signals) process.on(signal, passOn);
  // A signal that came meanwhile is heard between two turns of the event loop.
  setImmediate(() => setImmediate(release));
}
