/** The options that choose a backend, and the list of those that can run here. */
import type { Backend, DeviceOptions } from '../core/backend.js';
import { InputError } from '../core/errors.js';
import { checkChoice, checkWhole, describe } from './checks.js';
import { type BackendName, backendNames, lazyBackend } from './choice/loaders.js';
import { type BackendListing, probe } from './choice/probe.js';

export type { BackendListing, BackendName };

export interface BackendOptions extends DeviceOptions {
  /** A backend that is named runs or throws. Only `'auto'`, the default, falls back. */
  readonly backend?: BackendName | 'auto' | Backend;
}

export const deviceOptionKeys: readonly string[] = [
  'threads',
  'precision',
  'layout',
  'instructions',
  'fusedMultiplyAdd',
];
export const backendOptionKeys: readonly string[] = ['backend', ...deviceOptionKeys];
const mostThreads = 1024;

/** Checks the options that are meant for the device, and picks them out. */
export function deviceOptionsOf({
  threads,
  precision,
  layout,
  instructions,
  fusedMultiplyAdd,
}: DeviceOptions): DeviceOptions {
  if (threads !== undefined) checkWhole('threads', threads, 1, mostThreads);
  checkChoice('precision', precision, ['f64', 'f32', 'f32x2']);
  checkChoice('layout', layout, ['auto', 'warp', 'serial']);
  checkChoice('instructions', instructions, ['auto', 'avx512', 'avx2', 'wasm']);
  if (fusedMultiplyAdd !== undefined && typeof fusedMultiplyAdd !== 'boolean')
    throw new InputError(`fusedMultiplyAdd must be true or false, and is ${describe(fusedMultiplyAdd)}.`);
  return { threads, precision, layout, instructions, fusedMultiplyAdd };
}

/** The backend itself, or the package's own of that name. `otherNames` are those that the caller handles. */
export function namedBackend(backend: Backend | BackendName, otherNames: readonly string[] = []): Backend {
  if (typeof backend === 'string') {
    checkChoice('backend', backend, [...otherNames, ...backendNames]);
    return lazyBackend(backend);
  }
  if (typeof backend?.open === 'function') return backend;
  throw new InputError(
    `backend must be a name or an object with an open method, and is ${describe(backend)}.`,
  );
}

/** What can run here and, for the rest, why not and how to get it. */
export async function listBackends(): Promise<BackendListing[]> {
  const { probeGpu } = await import('./choice/node-gpus.js');
  return Promise.all(
    backendNames.map((name) => (name === 'webgpu' || name === 'webgl' ? probeGpu(name) : probe(name))),
  );
}
