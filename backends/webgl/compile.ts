/** From a program to its shaders. */
import { BackendError } from '../../core/errors.js';
import type { Block, Kernel, Program } from '../../core/ir/program.js';
import { blocksOf, estimateWork } from '../../core/ir/walk.js';
import { serialLayout } from '../../core/layouts/serial.js';
import { doubleSingleGrowth, lowerDoubleSingle } from '../../core/passes/double-single.js';
import { expandElementary } from '../../core/passes/expand-elementary.js';
import { type CompiledKernel, isolated } from './session.js';
import { kernelShader, type Target } from './shaders.js';
import { mostFragments, type Stage } from './stage.js';

/** Shader compilers are slow on long code, so only small problems are unrolled. */
const unrolling = { kernelSize: 4000, loopSize: 40 };

/** No driver is known to cut loops that are shorter than this in all. */
const safePasses = 4096;

export interface Budget {
  readonly instanceWork: number;
  /** The statements that all fragments of a draw may run together. */
  readonly drawWork: number;
}

/** The program in f32 and in the serial layout. */
export function lower(source: Program): Program {
  const program = expandElementary(source);
  if (program.precision !== 'f32x2') return serialLayout(program, unrolling);
  const { kernelSize, loopSize } = unrolling;
  const smaller = { kernelSize: kernelSize / doubleSingleGrowth, loopSize: loopSize / doubleSingleGrowth };
  return lowerDoubleSingle(serialLayout(program, smaller));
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
export function compileKernel(
  kernel: Kernel,
  program: Program,
  stage: Stage,
  target: Target,
  { instanceWork, drawWork }: Budget,
): CompiledKernel {
  const shader = kernelShader(kernel, program.buffers, target);
  if (shader.slices > mostFragments(isolated)) {
    const most = 4 * target.sliceTexels * mostFragments(isolated);
    throw new BackendError(
      `Kernel ${kernel.name} stores rows of over ${most} numbers, the most that WebGL takes here.`,
    );
  }
  const long = mostPasses(kernel) > Math.min(safePasses, stage.loopLimit / 2);
  const work = Math.max(estimateWork(kernel).total, long ? instanceWork : 1);
  return { built: stage.build(shader), long, drawSize: Math.ceil(drawWork / work / shader.slices) };
}
