/** A problem as a program. */
import { solveKernel } from '../algorithms/batch/program.js';
import {
  defineBuffer,
  type KernelSource,
  type Precision,
  type Program,
  real,
  type Warp,
} from '../core/index.js';
import { recordProgram } from '../core/trace/define.js';
import type { Series } from '../core/trace/series.js';
import { formulasIn, type Problem } from './problem.js';

/** Gives a function that records it. The kernels for constraints and roots load only for a problem that has them. */
export async function programOf(problem: Problem): Promise<(precision: Precision) => Program> {
  const { variables, parameters } = problem;
  const { objective, residuals, constraints, statements } = formulasIn(problem);
  const parametersOf = (warp: Warp): Series => warp.series(defineBuffer('parameters', parameters));
  const kernels: Record<string, KernelSource> = {
    solve: solveKernel(variables, (warp) => objective(parametersOf(warp))),
  };
  if (statements.length > 0) {
    const { constrainedKernel } = await import('../algorithms/constraints/program.js');
    kernels.solve = constrainedKernel(variables, (warp) => {
      const p = parametersOf(warp);
      return {
        objective: objective(p),
        relations: statements.map(({ relation }) => relation),
        sides: (x) => constraints!(x, p),
      };
    });
  }
  if (residuals) {
    const { rootKernel } = await import('../algorithms/batch/root.js');
    kernels.examine = rootKernel(variables, (warp, x) => {
      const p = parametersOf(warp);
      const sides = constraints?.(x, p) ?? [];
      return {
        residuals: residuals(x, p),
        constraints: sides.map(({ left, right }) => real`${left} - ${right}`),
      };
    });
  }
  // An objective is only arithmetic, so it cannot break the rules that TRON keeps. The reference backend checks them.
  return (precision) => recordProgram(precision, kernels);
}
