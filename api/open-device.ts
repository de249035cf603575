import type { Device } from '../core/backend.js';
import { backendOptionKeys, type BackendOptions } from './backends.js';
import { checkKeys } from './checks.js';
import { Engine } from './engine.js';

/** A device for one's own programs. It takes the options of `createSolver`, and under `'auto'` is the CPU where they allow. */
export async function openDevice(options: BackendOptions = {}): Promise<Device> {
  checkKeys('the options of a device', options, backendOptionKeys);
  const engine = await Engine.open(options, async (device) => ({ device, dispose: undefined }));
  return engine.current.device;
}
