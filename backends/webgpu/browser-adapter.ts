/** Finds an adapter through `navigator.gpu`. */
import { BackendError } from '../../core/errors.js';

export function isPowerPreference(choice: string): choice is GPUPowerPreference {
  return choice === 'high-performance' || choice === 'low-power';
}

export async function requestAdapter(choice: string = 'high-performance'): Promise<GPUAdapter> {
  if (!isPowerPreference(choice))
    throw new BackendError(
      `A browser chooses a GPU only as high-performance or low-power, not as "${choice}".`,
    );
  const gpu = globalThis.navigator?.gpu;
  if (!gpu) {
    throw new BackendError(
      'This browser has no WebGPU. It needs a recent browser, and a page served over HTTPS or from localhost.',
    );
  }
  const core = { powerPreference: choice };
  const compatible = { ...core, featureLevel: 'compatibility' };
  const adapter = (await gpu.requestAdapter(core)) ?? (await gpu.requestAdapter(compatible));
  if (adapter) return adapter;
  throw new BackendError(
    'The browser offers no WebGPU adapter. Turn on its graphics acceleration, or start Chromium with --enable-unsafe-webgpu.',
  );
}
