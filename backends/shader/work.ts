/** The one rule by which a dispatch or a draw is kept short of a GPU's watchdog. */
import type { Kernel } from '../../core/ir/program.js';
import { estimateWork, staticIntegers, walk } from '../../core/ir/walk.js';

/**
 * How many instances to run at once. `instanceWork` is where the caller pauses one, and it counts in full unless
 * the kernel's own loops end sooner.
 */
export type Affordable = (instanceWork: number) => number;

/** `budget` is for all instances together, in statements as `estimateWork` counts them. */
export function affordableIn(kernel: Kernel, budget: number): Affordable {
  const isStatic = staticIntegers(kernel);
  const once = Math.max(1, estimateWork(kernel).total);
  let passes = 1;
  walk(kernel.body, (statement) => {
    if (statement.kind === 'loop') passes *= Math.max(1, statement.limit);
    if (statement.kind === 'range' && !isStatic[statement.id]) passes = Infinity;
  });
  return (instanceWork) => budget / Math.max(once, Math.min(instanceWork, once * passes));
}
