/** A browser keeps its drivers in a process of their own, so a page can simply try them. */
export { probe as probeGpu } from './probe.js';

export function mayHaveGpu(): boolean {
  return true;
}
