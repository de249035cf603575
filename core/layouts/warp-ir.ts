/** What the warp layout gives: the code of one GPU thread, which is serial IR and a few ways to work with other threads. */
import type { Kernel, Reduction, Statement, ValueId } from '../ir/program.js';

/** Every thread of the workgroup reaches a `barrier`, `any`, `broadcast` or `combine` together. */
export type Cooperation =
  /** The thread's number within its warp. It may be past the kernel's last lane. */
  | { readonly kind: 'lane'; readonly id: ValueId }
  /** Whether the thread's warp has an instance. The last workgroup may have warps to spare. */
  | { readonly kind: 'occupied'; readonly id: ValueId }
  /** One number of the memory that the warp's threads share. */
  | { readonly kind: 'read'; readonly id: ValueId; readonly address: ValueId }
  | { readonly kind: 'write'; readonly address: ValueId; readonly value: ValueId }
  /** Orders the reads, writes, loads and stores before it against those after it. */
  | { readonly kind: 'barrier'; readonly buffers: boolean }
  /** Whether the condition holds in any warp of the workgroup, in a form that may steer barriers. */
  | { readonly kind: 'any'; readonly id: ValueId; readonly condition: ValueId }
  | { readonly kind: 'broadcast'; readonly id: ValueId; readonly value: ValueId; readonly lane: ValueId }
  /** `reduce`, of one value from each lane. */
  | { readonly kind: 'combine'; readonly id: ValueId; readonly op: Reduction; readonly value: ValueId };

export type ThreadBlock = readonly ThreadStatement[];

export type ThreadStatement =
  | Exclude<Statement, { readonly body: unknown }>
  | Cooperation
  | {
      readonly kind: 'when';
      readonly condition: ValueId;
      readonly body: ThreadBlock;
      readonly otherwise: ThreadBlock;
    }
  | { readonly kind: 'loop'; readonly limit: number; readonly body: ThreadBlock }
  | {
      readonly kind: 'range' | 'lanes';
      readonly id: ValueId;
      readonly from: ValueId;
      readonly to: ValueId;
      readonly body: ThreadBlock;
    };

/** A kernel in the serial layout is one too. */
export interface ThreadKernel extends Omit<Kernel, 'body'> {
  readonly body: ThreadBlock;
}
