/** WGSL promises a function only so many bytes of variables. A kernel that has more keeps its largest in a buffer. */
import { BackendError } from '../../core/errors.js';
import type { Block, LocalId } from '../../core/ir/program.js';
import { walk } from '../../core/ir/walk.js';
import type { ThreadKernel } from '../../core/layouts/warp-ir.js';
import { lengthOfLocal } from '../shader/printer.js';

/** 8,192 bytes, less the few variables of the entry point. */
const mostNumbers = 8192 / 4 - 8;

export interface Spill {
  /** Where each spilled local starts, among the numbers of one instance. */
  readonly starts: ReadonlyMap<LocalId, number>;
  readonly length: number;
}

export function planSpill(kernel: ThreadKernel): Spill {
  const declared: LocalId[] = [];
  let kept = 0;
  walk(kernel.body as Block, (statement) => {
    if (statement.kind === 'declare') declared.push(statement.local);
    if (statement.kind === 'loop' || statement.kind === 'range') kept++;
  });
  const sizeOf = (local: LocalId): number => lengthOfLocal(kernel, local);
  kept += declared.reduce((sum, local) => sum + sizeOf(local), 0);

  const movable =
    'workgroup' in kernel ? [] : declared.filter((local) => kernel.locals[local].type === 'real');
  const starts = new Map<LocalId, number>();
  let length = 0;
  for (const local of movable.toSorted((a, b) => sizeOf(b) - sizeOf(a))) {
    if (kept - length <= mostNumbers) break;
    starts.set(local, length);
    length += sizeOf(local);
  }
  if (kept - length <= mostNumbers) return { starts, length };
  throw new BackendError(
    `Kernel ${kernel.name} needs ${4 * (kept - length)} bytes of variables in each thread, and WGSL promises 8,192. Use the layout serial, or the cpu backend.`,
  );
}
