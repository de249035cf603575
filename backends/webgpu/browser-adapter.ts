/** Finds an adapter through `navigator.gpu`. */
import { BackendError } from '../../core/errors.js';

export async function requestAdapter(): Promise<GPUAdapter> {
  const gpu = globalThis.navigator?.gpu;
  if (!gpu) {
    throw new BackendError(
      'This browser has no WebGPU. It needs a recent browser, and a page served over HTTPS or from localhost.',
    );
  }
  const core = { powerPreference: 'high-performance' } as const;
  const compatible = { ...core, featureLevel: 'compatibility' };
  const adapter = (await gpu.requestAdapter(core)) ?? (await gpu.requestAdapter(compatible));
  if (adapter) return adapter;
  throw new BackendError(
    'The browser offers no WebGPU adapter. Turn on its graphics acceleration, or start Chromium with --enable-unsafe-webgpu.',
  );
}
