import type { Backend } from '../../core/backend.js';
import { createCpuBackend } from './device.js';
import { machineCodeHost } from './node-machine-code.js';
import { threadHost } from './node-threads.js';

export const cpuBackend: Backend = createCpuBackend(threadHost, machineCodeHost);
