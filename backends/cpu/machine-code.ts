/** What the CPU backend needs from a platform that lets it run machine code. */
import type { Instructions } from '../../core/backend.js';
import type { Program } from '../../core/ir/program.js';
import type { Code } from './compile.js';
import type { FloatType } from './float.js';

export type InstructionSet = Exclude<Instructions, 'wasm'>;

/** Where a program's functions are in this process. Plain data, so that it can be posted to a worker. */
export interface Entries {
  /** The path of koffi. */
  readonly library: string;
  /** The address of the stub that all calls go through. */
  readonly stub: number;
  readonly kernels: ReadonlyMap<string, number>;
  readonly frameBytes: number;
  /** Keeps a worker from being stopped while it loads koffi. */
  readonly gate: Int32Array;
}

export interface Support {
  /** The widest first. */
  readonly sets: readonly InstructionSet[];
  /** Why there are no more. */
  readonly reason: string;
}

export interface MachineCodeHost {
  /** Whether `support` has been called, and so costs nothing more. */
  readonly isLoaded: boolean;
  support(): Support;
  /**
   * Takes a program in the serial layout. While the code exists, `frees` holds a function that frees it. It is also
   * freed once nothing refers to it.
   */
  compile(program: Program, set: InstructionSet, float: FloatType, frees: Set<() => void>): Promise<Code>;
}
