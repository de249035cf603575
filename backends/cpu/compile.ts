/** Lays a program out for the CPU, and turns it into one WebAssembly module with a function for each kernel. */
import type { Instructions } from '../../core/backend.js';
import type { Kernel, Program } from '../../core/ir/program.js';
import { estimateWork } from '../../core/ir/walk.js';
import { serialLayout } from '../../core/layouts/serial.js';
import { expandElementary } from '../../core/passes/expand-elementary.js';
import type { Memory } from './arena.js';
import { aligned } from './directory.js';
import type { FloatType } from './float.js';
import type { Kernels } from './job.js';
import type { Entries } from './machine-code.js';
import { moduleRefused } from './refusals.js';
import { fuseProducts } from './simd/fused.js';
import { emitKernel } from './simd/kernel.js';
import { solverShapeOf } from './simd/solver-shape.js';
import type { Target } from './simd/target.js';
import { assembleModule } from './wasm/assembler.js';
import { compileModule, instantiate } from './wasm/engine.js';
import { WasmTarget } from './wasm/target.js';

/** Unrolled code runs two to five times as fast. This budget takes a dense n = 32, and compiles in about half a second. */
const unrolling = {
  kernelSize: 50_000,
  loopSize: 400,
};

/** A guess at the passes of a main loop, for sizing chunks. */
const typicalPasses = 6;

export interface KernelProfile {
  readonly slots: number;
  /** Statements for each instance, roughly, and fewer in proportion where vectors are wider than 128 bits. */
  readonly work: number;
}

/** A program's kernels in one set of instructions. */
export interface Code {
  readonly instructions: Instructions;
  /** What another thread needs to call them. */
  readonly portable: WebAssembly.Module | Entries;
  /** What each thread needs in a session's memory. */
  readonly scratchBytes: number;
  readonly profiles: ReadonlyMap<string, KernelProfile>;
  bind(memory: Memory): Promise<Kernels>;
  /** These two stand round each run, so that the code is not freed under it. */
  retain(): void;
  release(): void;
}

export function layOut(source: Program, fused: boolean): Program {
  const program = serialLayout(expandElementary(source), unrolling);
  return fused ? { ...program, kernels: program.kernels.map(fuseProducts) } : program;
}

/** The room at the start of scratch memory that idle slots write to. It also takes loads that run past the last buffer. */
export function discardBytes({ buffers, kernels }: Program, float: FloatType): number {
  const outputs = buffers.filter(({ name }) => kernels.some((kernel) => kernel.outputs.includes(name)));
  return aligned(Math.max(1, ...outputs.map(({ width }) => width)) * float.bytes);
}

export function emitWithProfile(kernel: Kernel, { buffers }: Program, target: Target): KernelProfile {
  const statements = estimateWork(kernel).total * (solverShapeOf(kernel) ? typicalPasses : 1);
  return {
    slots: emitKernel(kernel, buffers, target),
    work: (statements * 16) / (target.slots * target.float.bytes),
  };
}

/** `shared` says whether threads share the memory. */
export async function compileWasm(program: Program, float: FloatType, shared: boolean): Promise<Code> {
  const functions = new Map<string, Uint8Array>();
  const profiles = new Map<string, KernelProfile>();
  const discard = discardBytes(program, float);
  let scratchBytes = discard;
  for (const kernel of program.kernels) {
    const target = new WasmTarget(float, discard);
    profiles.set(kernel.name, emitWithProfile(kernel, program, target));
    functions.set(kernel.name, target.code.finish());
    scratchBytes = Math.max(scratchBytes, target.scratchBytes);
  }
  const module = await compileModule(assembleModule(functions, shared)).catch((cause: unknown) => {
    throw moduleRefused(cause);
  });
  return {
    instructions: 'wasm',
    portable: module,
    scratchBytes,
    profiles,
    bind: (memory) => instantiate(module, memory as WebAssembly.Memory),
    retain() {},
    release() {},
  };
}
