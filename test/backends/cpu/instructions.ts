import { machineCodeHost } from '../../../backends/cpu/node-machine-code.js';

/** The machine code that can run here, the widest first. */
export const nativeSets = machineCodeHost?.support().sets ?? [];
export const everySet = [...nativeSets, 'wasm'];

if (process.env.CI && machineCodeHost && nativeSets.length === 0)
  throw new Error(`Machine code is missing: ${machineCodeHost.support().reason}.`);
