/** What a Web Worker runs: one range of a kernel at a time, on its own copy of the rows that the range uses. */

export interface Span {
  readonly address: number;
  readonly length: number;
}

export interface Patch {
  readonly address: number;
  readonly bytes: Uint8Array;
}

export interface Order {
  /** Sent with the first range of a kernel that this worker gets. */
  readonly setUp?: { readonly module: WebAssembly.Module; readonly bytes: number };
  readonly patches: readonly Patch[];
  readonly kernel: string;
  readonly args: readonly number[];
  /** The parts of memory to send back. */
  readonly results: readonly Span[];
}

const pageBytes = 65536;
const memory = new WebAssembly.Memory({ initial: 1, maximum: 65536 });
let kernels: WebAssembly.Exports;

self.onmessageerror = (): void => self.postMessage(null);
self.onmessage = ({ data: { setUp, patches, kernel, args, results } }: MessageEvent<Order>): void => {
  if (setUp) {
    memory.grow(Math.max(0, (setUp.bytes - memory.buffer.byteLength) / pageBytes));
    kernels = new WebAssembly.Instance(setUp.module, { host: { memory } }).exports;
  }
  const all = new Uint8Array(memory.buffer);
  for (const { address, bytes } of patches) all.set(bytes, address);
  (kernels[kernel] as (...args: number[]) => void)(...args);
  const answer = results.map(({ address, length }): Patch => ({
    address,
    bytes: all.slice(address, address + length),
  }));
  self.postMessage(answer, { transfer: answer.map(({ bytes }) => bytes.buffer) });
};
