/** From a program to WGSL. It needs no device. */
import type { Layout } from '../../core/backend.js';
import type { Kernel, Program } from '../../core/ir/program.js';
import { serialLayout } from '../../core/layouts/serial.js';
import { type WarpKernel, warpLayout } from '../../core/layouts/warp.js';
import type { WarpTarget } from '../../core/layouts/warp-shape.js';
import { lowerDoubleSingle } from '../../core/passes/double-single.js';
import { expandElementary } from '../../core/passes/expand-elementary.js';
import { assignBanks, type Banks, buffersOf } from './banks.js';
import { type Shader, writeShader } from './shader.js';

export interface ShaderTarget {
  readonly layout: Layout | 'auto';
  readonly warp: WarpTarget;
  /** How many storage buffers a shader may bind. */
  readonly bindings: number;
  readonly watchLoops: boolean;
}

export interface GeneratedKernel extends Shader {
  readonly source: Kernel;
  readonly laidOut: Kernel | WarpKernel;
}

/** The paper's device: subgroups of 32, with WebGPU's default limits. */
export const typicalTarget: ShaderTarget = {
  layout: 'auto',
  warp: { subgroupSize: 32, threads: 32, memory: 4096 },
  bindings: 8,
  watchLoops: false,
};

/** Up to here a problem's matrices fit in one thread's registers. Beyond, they would spill to slow memory. */
const mostSerialLanes = 8;
/**
 * Shader compilers take far longer for each statement than a WebAssembly engine does. But arrays that are
 * indexed at run time cost them more still, so even f32x2 unrolls a problem of four or five variables.
 */
const unrolling = {
  single: { kernelSize: 6000, loopSize: 64 },
  paired: { kernelSize: 3500, loopSize: 8 },
};

function inSingles(program: Program): Kernel {
  return (program.precision === 'f32x2' ? lowerDoubleSingle(program) : program).kernels[0];
}

/** The program has one kernel. A warp of one lane is a thread, so there the layouts are the same. */
function layOut(program: Program, { layout, warp }: ShaderTarget): Kernel | WarpKernel {
  const widestSerial = { serial: Infinity, warp: 1, auto: mostSerialLanes }[layout];
  if (program.kernels[0].lanes > widestSerial) return warpLayout(inSingles(program), warp);
  return inSingles(
    serialLayout(program, program.precision === 'f32x2' ? unrolling.paired : unrolling.single),
  );
}

export function generateShaders(
  source: Program,
  target: ShaderTarget,
): { banks: Banks; kernels: GeneratedKernel[] } {
  const program = expandElementary(source, { pinned: true });
  // One binding is kept for the scratch buffer.
  const banks = assignBanks(program, target.bindings - 1);
  const kernels = program.kernels.map((kernel) => {
    const used = buffersOf(kernel);
    const buffers = program.buffers.filter(({ name }) => used.includes(name));
    const laidOut = layOut({ ...program, kernels: [kernel] }, target);
    const shader = writeShader(laidOut, { buffers, banks, watchLoops: target.watchLoops });
    return { ...shader, source: kernel, laidOut };
  });
  return { banks, kernels };
}

/** The text of each kernel's shader, by name, as a typical device would get it. */
export function wgslOf(program: Program, layout: Layout | 'auto' = 'auto'): Record<string, string> {
  const { kernels } = generateShaders(program, { ...typicalTarget, layout });
  return Object.fromEntries(kernels.map(({ source, code }) => [source.name, code]));
}
