/**
 * koffi aborts the whole process if a thread is stopped while it loads or makes a function. So workers do that inside
 * a gate, and are stopped only while the gate is shut and empty. The gate is one shared number: the workers inside,
 * plus `shut` for each caller that holds it shut.
 */

const shut = 2 ** 16;
/** In milliseconds. It is reached only if a worker has died inside. */
const longestWait = 10_000;

let own: Int32Array | undefined;

/** The gate for the workers of this thread. */
export function workerGate(): Int32Array {
  if (!own) process.once('exit', () => close(own!));
  return (own ??= new Int32Array(new SharedArrayBuffer(4)));
}

function close(gate: Int32Array): void {
  Atomics.add(gate, 0, shut);
  const deadline = performance.now() + longestWait;
  for (let seen = Atomics.load(gate, 0); seen % shut > 0; seen = Atomics.load(gate, 0))
    if (Atomics.wait(gate, 0, seen, deadline - performance.now()) === 'timed-out') return;
}

function leave(gate: Int32Array, amount: number): void {
  Atomics.sub(gate, 0, amount);
  Atomics.notify(gate, 0);
}

/** On the thread that owns the workers. */
export async function behindShutGate(stopWorkers: () => Promise<void> | undefined): Promise<void> {
  const gate = own;
  if (gate) close(gate);
  try {
    await stopWorkers();
  } finally {
    if (gate) leave(gate, shut);
  }
}

/** On a worker. */
export function insideGate<Result>(gate: Int32Array, work: () => Result): Result {
  for (;;) {
    const seen = Atomics.load(gate, 0);
    if (seen >= shut) Atomics.wait(gate, 0, seen);
    else if (Atomics.compareExchange(gate, 0, seen, seen + 1) === seen) break;
  }
  try {
    return work();
  } finally {
    leave(gate, 1);
  }
}
