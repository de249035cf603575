/** The backends that come with the package, each loaded when it is first asked for. */
import type { Backend, DeviceOptions } from '../core/backend.js';
import { InputError } from '../core/errors.js';
import { checkChoice, checkWhole, describe } from './checks.js';

export type BackendName = 'cpu' | 'reference';

export interface BackendOptions extends DeviceOptions {
  /** A backend that is named runs or throws. Only `'auto'`, the default, falls back. */
  readonly backend?: BackendName | 'auto' | Backend;
}

export interface BackendListing {
  readonly name: string;
  readonly available: boolean;
  /** Why not, and how to get it. */
  readonly reason?: string;
  readonly device?: string;
}

const loaders: Readonly<Record<BackendName, () => Promise<Backend>>> = {
  cpu: async () => (await import('../backends/cpu/index.js')).cpuBackend,
  reference: async () => (await import('../backends/reference/index.js')).referenceBackend,
};

export const backendOptionKeys: readonly string[] = [
  'backend',
  'threads',
  'precision',
  'layout',
  'fusedMultiplyAdd',
];
const mostThreads = 1024;

/** The backend itself, or one that loads the package's own of that name when it is opened. */
export function namedBackend(backend: Backend | BackendName): Backend {
  if (typeof backend !== 'string') return backend;
  checkChoice('backend', backend, Object.keys(loaders));
  return { name: backend, open: async (options) => (await loaders[backend]()).open(options) };
}

/** The backends to try, best first. */
export function candidates({
  backend = 'auto',
  threads,
  precision,
  layout,
}: BackendOptions): (() => Promise<Backend>)[] {
  if (threads !== undefined) checkWhole('threads', threads, 1, mostThreads);
  checkChoice('precision', precision, ['f64', 'f32', 'f32x2']);
  checkChoice('layout', layout, ['auto', 'warp', 'serial']);
  if (typeof backend !== 'string') {
    if (typeof backend?.open === 'function') return [async () => backend];
    throw new InputError(
      `backend must be a name or an object with an open method, and is ${describe(backend)}.`,
    );
  }
  checkChoice('backend', backend, ['auto', ...Object.keys(loaders)]);
  return backend === 'auto' ? [loaders.cpu, loaders.reference] : [loaders[backend]];
}

/** What can run here and, for the rest, why not. */
export async function listBackends(): Promise<BackendListing[]> {
  const listings: BackendListing[] = [];
  for (const [name, load] of Object.entries(loaders)) {
    try {
      const device = await (await load()).open({});
      await device.dispose();
      listings.push({ name, available: true, device: device.description });
    } catch (error) {
      listings.push({ name, available: false, reason: (error as Error).message });
    }
  }
  return listings;
}
