/** Cuts a run into chunks. Work is counted in IR statements on 128 bits, of which a core runs several a nanosecond. */
import type { KernelProfile } from './compile.js';
import type { Chunk } from './job.js';

/** A few milliseconds: the calling thread stays responsive, and the engine can switch to optimised code. */
const largestChunk = 2e7;
/** Some microseconds, against the cost of a ticket. */
const smallestChunk = 4e4;
/** Below these, for a whole run and for its average kernel, waking a worker costs more than it saves. */
const smallestSharedRun = 3e6;
const smallestSharedKernel = 2e5;

export interface Step extends KernelProfile {
  readonly kernel: string;
  readonly instances: number;
}

export function workOf(steps: readonly Step[]): number {
  return steps.reduce((sum, step) => sum + step.work * step.instances, 0);
}

export function isWorthSharing(steps: readonly Step[], repeat: number): boolean {
  const work = workOf(steps);
  return work * repeat >= smallestSharedRun && work / steps.length >= smallestSharedKernel;
}

/** Chunks start large, which keeps SIMD slots full, and shrink, so that the threads end together. */
export function cutIntoChunks(steps: readonly Step[], threads: number): Chunk[] {
  const chunks: Chunk[] = [];
  for (const { kernel, instances, work, slots } of steps) {
    const after = chunks.length;
    const smallest = Math.min(smallestChunk / work, instances / (4 * threads));
    for (let first = 0; first < instances;) {
      const share = threads === 1 ? instances : (instances - first) / (3 * threads);
      const size = Math.min(Math.max(share, smallest), largestChunk / work);
      const end = Math.min(instances, first + slots * Math.ceil(size / slots));
      chunks.push({ kernel, first, end, after });
      first = end;
    }
  }
  return chunks;
}
