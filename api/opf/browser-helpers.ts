/** In a browser the scenarios run one after another. */
import type { Helper } from './scenario-threads.js';

export function usableCores(): number {
  return 1;
}

export function startHelper(): Helper | undefined {
  return undefined;
}
