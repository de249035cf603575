import type { MachineCodeHost } from './machine-code.js';

export const machineCodeHost: MachineCodeHost | undefined = undefined;
