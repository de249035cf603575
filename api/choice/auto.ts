/** What `backend: 'auto'` chooses. */
import type { DeviceOptions } from '../../core/backend.js';
import { type GpuName, gpuNames, lazyBackend } from './loaders.js';
import type { Candidate } from './route.js';

/** The size of a batch. */
export interface Load {
  readonly count: number;
  /** The cost of one problem, in rough units: n² for n variables. */
  readonly cost: number;
}

/** Fewer problems leave most of a GPU idle. */
const leastCount = 2 ** 13;
/** In the order of a second on one core, against starting a driver and compiling a shader. */
const leastCost = 2 ** 23;

function cpuCanHonour({ precision, layout }: DeviceOptions): boolean {
  return precision !== 'f32x2' && layout !== 'warp';
}

function gpusFor({ precision, layout }: DeviceOptions): readonly GpuName[] {
  return precision === 'f64' ? [] : gpuNames.filter((name) => name === 'webgpu' || layout !== 'warp');
}

/** The CPU, unless the options are ones that only a GPU has. */
export function usualCandidates(options: DeviceOptions): Candidate[] {
  const reference = { backend: lazyBackend('reference'), options };
  if (cpuCanHonour(options)) return [{ backend: lazyBackend('cpu'), options }, reference];
  const rescue: Candidate = {
    backend: lazyBackend('cpu'),
    options: { ...options, layout: 'serial', precision: options.precision === 'f32' ? 'f32' : 'f64' },
    onlyToRescue: true,
  };
  return [
    ...gpusFor(options).flatMap((name) => [{ backend: lazyBackend(name), options }, rescue]),
    reference,
  ];
}

/** Whether to leave the usual candidates for a hardware GPU, if there is one. */
export function gpuPays(options: DeviceOptions, { count, cost }: Load): boolean {
  const allowed = cpuCanHonour(options) && gpusFor(options).length > 0;
  return allowed && count >= leastCount && count * cost >= leastCost;
}

async function findHardware(): Promise<GpuName | undefined> {
  const { mayHaveGpu, probeGpu } = await import('./node-gpus.js');
  for (const name of mayHaveGpu() ? gpuNames : []) {
    const { available, software } = await probeGpu(name);
    if (available && !software) return name;
  }
  return undefined;
}

let hardware: Promise<GpuName | undefined> | undefined;

/** The best GPU that is not emulated. The search is made once. */
export async function hardwareCandidate(options: DeviceOptions): Promise<Candidate | undefined> {
  const name = await (hardware ??= findHardware().catch(() => undefined));
  return name && { backend: lazyBackend(name), options };
}
