/** Machine code in Node. Neither koffi nor the emitter is loaded before it is needed. */
import type { MachineCodeHost, Support } from './machine-code.js';
import { openProcessor, type Processor } from './native/processor.js';

let processor: Processor | Support | undefined;

const host: MachineCodeHost = {
  get isLoaded() {
    return processor !== undefined;
  },
  support: () => (processor ??= openProcessor()),
  compile: async (...args) =>
    (await import('./native/compile.js')).compileNative(processor as Processor, ...args),
};

/** The stubs follow the System V convention, and have been run on Linux only. Deno would ask for a permission. */
const isTried =
  process.platform === 'linux' && process.arch === 'x64' && !process.versions.deno && !process.versions.bun;

export const machineCodeHost: MachineCodeHost | undefined = isTried ? host : undefined;
