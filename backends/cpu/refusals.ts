/** Why the engine would not take a program, in words that name the remedy. */
import { BackendError } from '../../core/errors.js';

export function moduleRefused(cause: unknown): BackendError {
  const reason = (cause as Error).message;
  if (/size .*(maximum|limit)|too (large|big|many)|exceeds/i.test(reason)) {
    return new BackendError(
      `The compiled problem is too large for this JavaScript engine (${reason}). Shorten the objective: write ` +
        `repeated terms as a loop, or fit many points with createFitter. backend: 'reference' has no such limit, and is far slower.`,
      { cause },
    );
  }
  return new BackendError(
    `The JavaScript engine refused the compiled kernels: ${reason}. They need WebAssembly with SIMD. ` +
      `backend: 'reference' generates no code, and is far slower.`,
    { cause },
  );
}

/** An engine reserves up to 10 GB of addresses for the smallest memory, so that a stray access traps. */
function lacksAddresses(): boolean {
  try {
    return !new WebAssembly.Memory({ initial: 1, maximum: 1 });
  } catch {
    return true;
  }
}

export function memoryRefused(size: string, cause: unknown): BackendError {
  const message = lacksAddresses()
    ? 'WebAssembly cannot reserve its 10 GB of addresses, as under "ulimit -v" or a batch scheduler\'s limit on virtual ' +
      'memory. Raise that limit or, in Node 20.15 and later, set NODE_OPTIONS=--disable-wasm-trap-handler.'
    : `There is no room for ${size} of WebAssembly memory. Dispose of idle solvers, or solve less at once.`;
  return new BackendError(message, { cause });
}
