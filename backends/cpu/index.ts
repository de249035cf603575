import type { Backend } from '../../core/backend.js';
import { createCpuBackend } from './device.js';
import { threadHost } from './node-threads.js';

export const cpuBackend: Backend = createCpuBackend(threadHost);
