/** Calls machine code through koffi, on any thread. */
import { loadInstalled } from '../../node-installed.js';
import type { KernelFunction, Kernels } from '../job.js';
import type { Entries } from '../machine-code.js';

/** The part of koffi in use. Its own types are not imported, since it may be missing. */
export interface Koffi {
  load(path: null): { func(name: string, result: string, parameters: string[]): Callable };
  proto(result: string, parameters: string[]): unknown;
  decode(address: bigint, type: unknown): Callable;
  address(array: Uint8Array): bigint;
}

export type Callable = (...args: (number | ArrayBufferView)[]) => number;

/** A function of `count` whole numbers or addresses. */
export function functionAt(koffi: Koffi, address: number, count: number): Callable {
  return koffi.decode(BigInt(address), koffi.proto('void', new Array<string>(count).fill('intptr_t')));
}

/** The address of a buffer that never moves: one that is shared, a WebAssembly memory, or made as an ArrayBuffer. */
export function addressOfBuffer(koffi: Koffi, buffer: ArrayBufferLike): number {
  return Number(koffi.address(new Uint8Array(buffer)));
}

const frameAlignment = 64;

/** koffi never frees a function's type, so each thread makes one function. Its kernels take turns on one frame. */
let thread: { koffi: Koffi; enter: Callable; frame: ArrayBuffer; frameAddress: number } | undefined;

export function bindEntries(
  { library, stub, kernels, frameBytes }: Entries,
  memory: ArrayBufferLike,
): Kernels {
  if (!thread) {
    const koffi = loadInstalled(library) as Koffi;
    // koffi makes a thread's call stack when it first opens a library there, and crashes on a call without one.
    koffi.load(null);
    thread = { koffi, enter: functionAt(koffi, stub, 6), frame: new ArrayBuffer(0), frameAddress: 0 };
  }
  const own = thread;
  if (own.frame.byteLength < frameBytes + frameAlignment) {
    own.frame = new ArrayBuffer(frameBytes + frameAlignment);
    own.frameAddress = Math.ceil(addressOfBuffer(own.koffi, own.frame) / frameAlignment) * frameAlignment;
  }
  // The functions refer to the memory, so that it is not collected while they can be called.
  const held = { memory, address: addressOfBuffer(own.koffi, memory) };
  const bind =
    (entry: number): KernelFunction =>
    (first, end, discard) =>
      own.enter(entry, held.address, first, end, discard, own.frameAddress);
  return Object.fromEntries(Array.from(kernels, ([name, entry]) => [name, bind(entry)]));
}
