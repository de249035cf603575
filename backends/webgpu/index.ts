/** The WebGPU backend: programs compiled at run time to WGSL compute shaders. */
import type { Backend } from '../../core/backend.js';
import { createWebgpuBackend } from './device.js';
import { requestAdapter } from './node-adapter.js';

export const webgpuBackend: Backend = createWebgpuBackend(requestAdapter);
