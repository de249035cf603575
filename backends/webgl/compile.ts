/** From a program to its shaders. */
import { BackendError } from '../../core/errors.js';
import type { Block, Kernel, Program } from '../../core/ir/program.js';
import { blocksOf, walk } from '../../core/ir/walk.js';
import { serialLayout } from '../../core/layouts/serial.js';
import { lowerDoubleSingle } from '../../core/passes/double-single.js';
import { expandElementary } from '../../core/passes/expand-elementary.js';
import { rollUp } from './roll-up.js';
import { type CompiledKernel, isolated } from './session.js';
import { kernelShader, type Target } from './shaders.js';
import { mostFragments, type Stage } from './stage.js';

/** The most values in an unrolled kernel, before f32x2 multiplies them. In f32 it takes a banded n = 32. */
const usualSize = { single: 20_000, paired: 4000 };

/**
 * llvmpipe compiles plain scalars faster than arrays and loops, and they spend none of its loop passes.
 * In f32 this takes a dense n = 32.
 */
const sizeWhereLoopsAreCut = { single: 200_000, paired: 20_000 };

/** Other loops are unrolled up to these many statements. In a kernel that keeps arrays, that leaves those over a matrix. */
const [shortLoop, vectorLoop] = [40, 400];

/** No driver is known to cut loops that are shorter than this in all. */
const safePasses = 4096;

function hasArrays({ locals, body }: Kernel): boolean {
  let found = false;
  walk(
    body,
    (statement) => (found ||= statement.kind === 'declare' && locals[statement.local].shape !== 'scalar'),
  );
  return found;
}

/** The program in f32 and in the serial layout. */
export function lower(source: Program, cutsLoops: boolean): Program {
  const unrolledSize = cutsLoops ? sizeWhereLoopsAreCut : usualSize;
  const program = expandElementary(source, { pinned: true });
  const paired = program.precision === 'f32x2';
  const layOut = (kernel: Kernel, kernelSize: number, loopSize: number): Kernel =>
    serialLayout({ ...program, kernels: [kernel] }, { kernelSize, loopSize }).kernels[0];
  const kernels = program.kernels.map((kernel) => {
    const unrolled = layOut(kernel, unrolledSize[paired ? 'paired' : 'single'], shortLoop);
    return hasArrays(unrolled) ? layOut(rollUp(kernel, program.buffers), 0, vectorLoop) : unrolled;
  });
  return paired ? lowerDoubleSingle({ ...program, kernels }) : { ...program, kernels };
}

/** The most passes that the loops of an instance can make together. */
function mostPasses(kernel: Kernel, block: Block = kernel.body): number {
  return block.reduce((sum, statement) => {
    const inside = blocksOf(statement).reduce((total, inner) => total + mostPasses(kernel, inner), 0);
    if (statement.kind === 'loop') return sum + (statement.limit + 1) * (inside + 1);
    if (statement.kind !== 'range') return sum + inside;
    const [from = -Infinity, to = Infinity] = [statement.from, statement.to].map(
      (id) => kernel.values[id].constant,
    );
    return sum + (Math.max(0, to - from) + 1) * (inside + 1);
  }, 0);
}

/** `program` has been through `lower`. */
export async function compileKernel(
  kernel: Kernel,
  program: Program,
  stage: Stage,
  target: Target,
): Promise<Omit<CompiledKernel, 'affordable'>> {
  const shader = kernelShader(kernel, program.buffers, target);
  if (shader.slices > mostFragments(isolated)) {
    const most = 4 * target.sliceTexels * mostFragments(isolated);
    throw new BackendError(
      `Kernel ${kernel.name} stores rows of over ${most} numbers, the most that WebGL takes here.`,
    );
  }
  const long = mostPasses(kernel) > Math.min(safePasses, stage.loopLimit / 2);
  return { built: await stage.build(shader), long };
}
