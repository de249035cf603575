/**
 * The engine's two ways to load a module. The asynchronous one passes through other threads, which takes a small
 * module several times as long. Some browsers refuse the other on the main thread, with a RangeError.
 */
import type { Kernels } from '../job.js';

/** A module of this size blocks the thread for a few milliseconds. */
const largestLoadedAtOnce = 2 ** 16;

async function atOnceOrLater<Result>(atOnce: () => Result, later: () => Promise<Result>): Promise<Result> {
  try {
    return atOnce();
  } catch (error) {
    if (error instanceof RangeError) return later();
    throw error;
  }
}

export function compileModule(bytes: Uint8Array<ArrayBuffer>): Promise<WebAssembly.Module> {
  const later = (): Promise<WebAssembly.Module> => WebAssembly.compile(bytes);
  return bytes.length > largestLoadedAtOnce
    ? later()
    : atOnceOrLater(() => new WebAssembly.Module(bytes), later);
}

export async function instantiate(module: WebAssembly.Module, memory: WebAssembly.Memory): Promise<Kernels> {
  const imports = { host: { memory } };
  const { exports } = await atOnceOrLater(
    () => new WebAssembly.Instance(module, imports),
    () => WebAssembly.instantiate(module, imports),
  );
  return exports as Kernels;
}
