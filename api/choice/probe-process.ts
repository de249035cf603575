/** What the child process of `probeGpu` runs. */
import type { GpuName } from './loaders.js';
import { probe } from './probe.js';

process.send!(await probe(process.argv[2] as GpuName), () => process.exit());
