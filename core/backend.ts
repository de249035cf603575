/**
 * The backend contract. A backend runs any IR program and knows no algorithm. It opens a device, which
 * compiles programs; a session holds one set of a program's buffers on that device and runs its kernels.
 * Failures are `BackendError`s, and a backend never passes its work silently to something else.
 */
import type { Precision } from './ir/precision.js';
import type { Program } from './ir/program.js';

/** `warp` gives a problem one thread for each lane; `serial` gives it one thread, or one SIMD slot. */
export type Layout = 'warp' | 'serial';

/** What the CPU runs: machine code with vectors of 512 or 256 bits, or WebAssembly with 128. The results are the same. */
export type Instructions = 'avx512' | 'avx2' | 'wasm';

export interface DeviceOptions {
  readonly precision?: Precision;
  readonly layout?: Layout | 'auto';
  readonly threads?: number;
  /** On the CPU. `'auto'`, the default, takes the widest that can run here, once the work repays compiling for it. */
  readonly instructions?: Instructions | 'auto';
  /** On the CPU, in machine code or where the engine has relaxed SIMD. The last bits of results may then differ between machines. */
  readonly fusedMultiplyAdd?: boolean;
  /** Which GPU: `'high-performance'`, `'low-power'` or, in Node, part of its name. */
  readonly adapter?: string;
  /** Asks the device to leave the calling thread free, because that thread also feeds other devices. */
  readonly background?: boolean;
}

/** What really runs. */
export interface BackendInfo {
  readonly name: string;
  readonly precision: Precision;
  readonly layout: Layout;
  readonly device: string;
  /** Under `'auto'`: the GPU that did a share of the latest batch. */
  readonly assistedBy?: BackendInfo;
}

export interface Backend {
  readonly name: string;
  /** Rejects, with the reason and the remedy, when the backend cannot run here or with these options. */
  open(options: DeviceOptions): Promise<Device>;
}

export interface DeviceLimits {
  /** The longest vector in a kernel. */
  readonly lanes: number;
  /** The most numbers in one buffer. */
  readonly bufferLength: number;
  /** How many numbers, over all buffers, make a piece of a batch that suits this device. */
  readonly pieceLength: number;
  /** How many pieces it should be given at once. Default 2. */
  readonly piecesInFlight?: number;
  /** The most statements, as `estimateWork` counts them, that an instance should run at once. Callers pause and resume longer work. */
  readonly instanceWork: number;
}

export interface Device {
  /** Read it only to show it: the CPU loads native code to find out. */
  readonly description: string;
  /** The precision that programs for this device must have. */
  readonly precision: Precision;
  /** True for a GPU interface that a CPU emulates. */
  readonly software?: boolean;
  readonly limits: DeviceLimits;
  compile(program: Program): Promise<Executable>;
  /** Frees its executables and sessions too. A device that is never disposed must not keep the process alive. */
  dispose(): Promise<void>;
}

export interface Executable {
  readonly info: BackendInfo;
  /** Creates every buffer of the program, filled with zeros, with the rows given under its name. */
  allocate(rows: Readonly<Record<string, number>>): Promise<Session>;
}

export interface RunOptions {
  /** How many times the whole sequence runs. Default 1. */
  readonly repeat?: number;
  /** Where the caller pauses an instance of this run, if not at the device's `instanceWork`. A GPU sizes its dispatches by it. */
  readonly instanceWork?: number;
  /** An aborted run rejects with the signal's reason, and leaves the buffers in no particular state. */
  readonly signal?: AbortSignal;
}

/** Calls on one session are awaited one after another. Different sessions may be busy at once. */
export interface Session {
  /** Copies whole rows in, from the first. Infinities must still compare as such, and NaN stay NaN, when loaded. */
  write(buffer: string, data: ArrayLike<number>): void;
  /** Runs the named kernels in order. Each sees all that the earlier ones stored. */
  run(sequence: readonly string[], options?: RunOptions): Promise<void>;
  /** Copies a whole buffer out, into `target` if one of that length is given. */
  read(buffer: string, target?: Float64Array): Promise<Float64Array>;
  dispose(): void;
}
