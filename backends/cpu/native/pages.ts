/** Executable memory. A page is first writable and then executable, and never both. */
import type { Callable, Koffi } from './calls.js';

const [read, write, execute] = [1, 2, 4];
const privateAndAnonymous = 0x22;
/** Vector constants lie at the start of a function. */
const alignment = 64;

export interface Mapping {
  /** Where each part starts. */
  readonly addresses: readonly number[];
  unmap(): void;
}

export class Pages {
  private readonly libc: Record<'mmap' | 'mprotect' | 'munmap' | 'memcpy', Callable>;

  constructor(koffi: Koffi) {
    const library = koffi.load(null);
    this.libc = {
      mmap: library.func('mmap', 'intptr_t', ['intptr_t', 'size_t', 'int', 'int', 'int', 'int64_t']),
      mprotect: library.func('mprotect', 'int', ['intptr_t', 'size_t', 'int']),
      munmap: library.func('munmap', 'int', ['intptr_t', 'size_t']),
      memcpy: library.func('memcpy', 'intptr_t', ['intptr_t', 'const void *', 'size_t']),
    };
  }

  map(parts: readonly Uint8Array[]): Mapping {
    const { mmap, mprotect, munmap, memcpy } = this.libc;
    const sizes = parts.map(({ length }) => Math.ceil(length / alignment) * alignment);
    const size = sizes.reduce((sum, bytes) => sum + bytes, alignment);
    const start = mmap(0, size, read | write, privateAndAnonymous, -1, 0);
    if (start === -1) throw new Error('the system has no memory for code');
    const unmap = (): void => void munmap(start, size);
    let next = start;
    const addresses = parts.map((part, index) => {
      const address = next;
      memcpy(address, part, part.length);
      next += sizes[index];
      return address;
    });
    if (mprotect(start, size, read | execute) === 0) return { addresses, unmap };
    unmap();
    throw new Error('the system forbids executable memory');
  }
}
