/** A function as a list of machine instructions on virtual registers: what the target writes and the allocator reads. */
import type { Register } from '../simd/target.js';
import type { Assembler, Memory, Operand } from './assembler.js';
import type { conditions } from './encodings.js';

/** The files of the processor's registers. */
export type Bank = 'vector' | 'mask' | 'general';

/** `to` has the registers that were given to a step's writes, and `from` where its reads are. */
export type Emit = (code: Assembler, to: readonly number[], from: readonly Operand[], detail: number) => void;

/** An instruction, or a few that belong together, and what they ask of the allocator. */
export interface Form {
  /**
   * `declare` starts a variable's life. `loop` opens a loop and `repeat` ends it. `leave` jumps to the `join`
   * that ends a block. The detail of those four is their label.
   */
  readonly role: 'compute' | 'copy' | 'declare' | 'loop' | 'repeat' | 'leave' | 'join';
  readonly emit: Emit;
  /** Which read may be in memory, and which must be. -1 is none. */
  readonly mayBeInMemory: number;
  readonly mustBeInMemory: number;
  /** The same with its first two reads exchanged. */
  exchanged: Form | undefined;
  /** `tied`: the first write starts as a copy of the first read. `apart`: it writes before it has read everything. */
  readonly overlap: 'free' | 'tied' | 'apart';
  /** Whether it does more than its writes. */
  readonly hasEffect: boolean;
  /** In cycles, roughly. */
  readonly latency: number;
  /** Of a jump. */
  readonly condition: keyof typeof conditions | undefined;
}

export function form(emit: Emit, traits: Partial<Form> = {}): Form {
  // Every form has the same fields, which keeps the engine's code for the allocator fast.
  return {
    role: traits.role ?? 'compute',
    emit,
    mayBeInMemory: traits.mayBeInMemory ?? -1,
    mustBeInMemory: traits.mustBeInMemory ?? -1,
    exchanged: traits.exchanged,
    overlap: traits.overlap ?? 'free',
    hasEffect: traits.hasEffect ?? false,
    latency: traits.latency ?? 3,
    condition: traits.condition,
  };
}

export function marker(role: Form['role'], condition?: Form['condition']): Form {
  return form(() => {}, { role, condition, hasEffect: role !== 'copy' && role !== 'declare' });
}

export interface Step {
  readonly form: Form;
  readonly writes: readonly Register[];
  readonly reads: Register[];
  readonly detail: number;
}

export interface Listing {
  readonly steps: readonly Step[];
  readonly banks: readonly Bank[];
  /** Whether each register is set only once. */
  readonly isFixed: readonly boolean[];
  /** Where the constants are. No step writes them. */
  readonly constants: readonly (Memory | undefined)[];
}
