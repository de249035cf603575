/** A browser keeps its drivers in a process of their own, so a page can simply try them. */
import type { Device, DeviceOptions } from '../../core/backend.js';
import { type GpuName, lazyBackend } from './loaders.js';

export { probe as probeGpu } from './probe.js';

export function mayHaveGpu(): boolean {
  return true;
}

export function openInBackground(name: GpuName, options: DeviceOptions): Promise<Device> {
  return lazyBackend(name).open(options);
}
