/** The devices that `backend: 'auto'` may use. */
import type { Backend, DeviceOptions } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import { gpuNames, lazyBackend } from './loaders.js';
import { type Candidate, ignore } from './route.js';

/** The magic number and the version, which make a whole module. */
const emptyModule = Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);

async function mayCompile(): Promise<boolean> {
  try {
    await WebAssembly.compile(emptyModule);
    return true;
  } catch {
    return false;
  }
}

let allowed: Promise<boolean> | undefined;
let hasWarned = false;

/** The CPU backend. Only where WebAssembly is forbidden does the interpreter stand in, and then it says so. */
const processor: Backend = {
  name: 'cpu',
  async open(options) {
    if (await (allowed ??= mayCompile())) return lazyBackend('cpu').open(options);
    if (!hasWarned) {
      console.warn(
        "warptron: WebAssembly is forbidden here, so the reference backend interprets the solver, tens of times more slowly. Allow it (a page needs script-src 'wasm-unsafe-eval'), or name the backend 'reference' to silence this.",
      );
    }
    hasWarned = true;
    return lazyBackend('reference').open(options);
  },
};

export function needsGpu({ precision, layout }: DeviceOptions): boolean {
  return precision === 'f32x2' || layout === 'warp';
}

/** The CPU, with those of the options that it has. */
export function cpuCandidate(options: DeviceOptions): Candidate {
  if (!needsGpu(options)) return { backend: processor, options };
  const precision = options.precision === 'f32' ? 'f32' : 'f64';
  return { backend: processor, options: { ...options, layout: 'serial', precision } };
}

/** The CPU, unless the options are ones that only a GPU has. */
export function usualCandidates(options: DeviceOptions, prefersGpu: boolean): Candidate[] {
  const cpu = cpuCandidate(options);
  if (options.precision === 'f64') return [cpu];
  if (!needsGpu(options))
    return prefersGpu ? [{ backend: hardwareGpu, options, isOptional: true }, cpu] : [cpu];
  const gpus = gpuNames.filter((name) => name === 'webgpu' || options.layout !== 'warp');
  const rescue = { ...cpu, onlyToRescue: options.precision === 'f32x2' };
  return gpus.flatMap((name) => [{ backend: lazyBackend(name), options }, rescue]);
}

/** The GPUs that have not proved to be missing or emulated, best first. */
let untried = gpuNames;

/** The best GPU that is not emulated, kept off the calling thread as far as the platform allows. */
export const hardwareGpu: Backend = {
  name: 'gpu',
  async open(options) {
    for (const name of (await mayFindGpu()) ? untried : []) {
      const { openInBackground } = await import('./node-gpus.js');
      const device = await openInBackground(name, options).catch(ignore);
      if (device && !device.software) return device;
      await device?.dispose().catch(ignore);
      untried = untried.filter((other) => other !== name);
    }
    throw new BackendError('There is no hardware GPU here.');
  },
};

/** False where it is known, without starting a driver, that there is no GPU. */
export async function mayFindGpu(): Promise<boolean> {
  return untried.length > 0 && (await import('./node-gpus.js').catch(ignore))?.mayHaveGpu() === true;
}
