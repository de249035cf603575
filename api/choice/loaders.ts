/** The backends that come with the package, each loaded when it is first opened. */
import type { Backend } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';

export type GpuName = 'webgpu' | 'webgl';
export type BackendName = 'cpu' | GpuName | 'reference';

const loaders: Readonly<Record<BackendName, () => Promise<Backend>>> = {
  cpu: async () => (await import('../../backends/cpu/index.js')).cpuBackend,
  webgpu: async () => (await import('../../backends/webgpu/index.js')).webgpuBackend,
  webgl: async () => (await import('../../backends/webgl/index.js')).webglBackend,
  reference: async () => (await import('../../backends/reference/index.js')).referenceBackend,
};

export const backendNames = Object.keys(loaders) as readonly BackendName[];

/** Best first. */
export const gpuNames: readonly GpuName[] = ['webgpu', 'webgl'];

export function lazyBackend(name: BackendName): Backend {
  // In a browser the code comes over the network.
  const refuse = (cause: Error): never => {
    throw new BackendError(`The ${name} backend could not be loaded: ${cause.message}`, { cause });
  };
  return { name, open: async (options) => (await loaders[name]().catch(refuse)).open(options) };
}
