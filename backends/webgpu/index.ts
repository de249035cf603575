/** The WebGPU backend: programs compiled at run time to WGSL compute shaders. */
import type { Backend } from '../../core/backend.js';
import { createWebgpuBackend } from './device.js';
import { requestAdapter, requestAdapterOrEmulator } from './node-adapter.js';

export const webgpuBackend: Backend = createWebgpuBackend(requestAdapterOrEmulator);

/** For callers that have no use for a software driver, and should not wait while one is found. */
export const hardwareWebgpuBackend: Backend = createWebgpuBackend(requestAdapter);
