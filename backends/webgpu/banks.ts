/**
 * A bank is one GPU buffer, and holds one of a program's buffers. Where a kernel uses more buffers than the
 * device can bind, the program's buffers share the banks that there are, end to end.
 */
import type { Kernel, Program } from '../../core/ir/program.js';
import { walk } from '../../core/ir/walk.js';

/** The bank of each buffer. */
export type Banks = ReadonlyMap<string, number>;

export function buffersOf(kernel: Kernel): string[] {
  const names = new Set<string>();
  walk(kernel.body, (statement) => 'buffer' in statement && names.add(statement.buffer));
  return [...names];
}

export function assignBanks({ buffers, kernels }: Program, bindings: number): Banks {
  const crowded = kernels.some((kernel) => buffersOf(kernel).length > bindings);
  return new Map(buffers.map(({ name }, index) => [name, crowded ? index % bindings : index]));
}
