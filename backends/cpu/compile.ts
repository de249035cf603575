/** Turns a program into one WebAssembly module, with a function for each kernel. */
import type { Program } from '../../core/ir/program.js';
import { estimateWork } from '../../core/ir/walk.js';
import { serialLayout } from '../../core/layouts/serial.js';
import { expandElementary } from '../../core/passes/expand-elementary.js';
import { moduleRefused } from './refusals.js';
import { assembleModule } from './wasm/assembler.js';
import { compileModule } from './wasm/engine.js';
import { fuseProducts } from './wasm/fused.js';
import { emitKernel } from './wasm/kernel.js';
import type { FloatType } from './wasm/opcodes.js';
import { solverShapeOf } from './wasm/solver-shape.js';

/** Unrolled code runs two to five times as fast. This budget takes a dense n = 32, and compiles in about half a second. */
const unrolling = {
  kernelSize: 50_000,
  loopSize: 400,
};

/** A guess at the passes of a main loop, for sizing chunks. */
const typicalPasses = 6;

export interface Target {
  readonly float: FloatType;
  /** Whether threads share the memory. */
  readonly shared: boolean;
  readonly fused: boolean;
}

export interface KernelProfile {
  readonly slots: number;
  /** Statements for each instance, roughly. */
  readonly work: number;
}

export interface CompiledProgram {
  readonly module: WebAssembly.Module;
  /** What each thread needs. */
  readonly scratchBytes: number;
  readonly profiles: ReadonlyMap<string, KernelProfile>;
}

export async function compileProgram(
  source: Program,
  { float, shared, fused }: Target,
): Promise<CompiledProgram> {
  const { kernels, buffers } = serialLayout(expandElementary(source), unrolling);
  const functions = new Map<string, Uint8Array>();
  const profiles = new Map<string, KernelProfile>();
  let scratchBytes = 0;
  for (const kernel of kernels) {
    const emitted = emitKernel(fused ? fuseProducts(kernel) : kernel, buffers, float);
    const work = estimateWork(kernel).total * (solverShapeOf(kernel) ? typicalPasses : 1);
    functions.set(kernel.name, emitted.code);
    profiles.set(kernel.name, { slots: emitted.slots, work });
    scratchBytes = Math.max(scratchBytes, emitted.scratchBytes);
  }
  try {
    return { module: await compileModule(assembleModule(functions, shared)), scratchBytes, profiles };
  } catch (cause) {
    throw moduleRefused(cause);
  }
}
