/** WebAssembly memories, kept for reuse: a new one reserves gigabytes of addresses and faults in every page. */
import { BackendError } from '../../core/errors.js';
import { memoryRefused } from './refusals.js';

const pageBytes = 65536;
const mostPages = 65536;
const mostSpares = 4;
const largestSpareBytes = 2 ** 25;

/** Machine code also runs on a plain buffer. */
export type Memory = WebAssembly.Memory | { readonly buffer: SharedArrayBuffer };

interface Spare {
  readonly memory: WebAssembly.Memory;
  readonly shared: boolean;
}

const spares: Spare[] = [];

/** A memory whose first `bytes` are zero. */
export function takeMemory(bytes: number, shared: boolean): WebAssembly.Memory {
  const found = spares.findIndex(
    (spare) => spare.shared === shared && spare.memory.buffer.byteLength >= bytes,
  );
  if (found >= 0) {
    const [{ memory }] = spares.splice(found, 1);
    new Uint8Array(memory.buffer, 0, bytes).fill(0);
    return memory;
  }
  const pages = Math.ceil(bytes / pageBytes);
  const size = `${Math.ceil(bytes / 2 ** 20)} MiB`;
  if (pages >= mostPages)
    throw new BackendError(`The buffers need ${size}, and a WebAssembly memory holds under 4 GiB.`);
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages, shared });
  } catch (cause) {
    throw memoryRefused(size, cause);
  }
}

export function returnMemory(memory: Memory, shared: boolean): void {
  if (!(memory instanceof WebAssembly.Memory) || memory.buffer.byteLength > largestSpareBytes) return;
  spares.push({ memory, shared });
  if (spares.length > mostSpares) spares.shift();
}
