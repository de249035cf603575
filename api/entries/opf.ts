/** `warptron/opf`: AC optimal power flow. */
import type { Grid } from '../../problems/acopf/case/grid.js';
import type { OpfOptions, OpfSolution } from '../../problems/acopf/solution.js';
import { compilerOn } from '../../problems/acopf/solver/compile.js';
import { planSolve } from '../../problems/acopf/solver/plan.js';
import { solve } from '../../problems/acopf/solver/solve.js';
import { openEngine } from '../opf/engine.js';
import { controlsOf } from '../opf/options.js';

export { formatCase } from '../../problems/acopf/case/format.js';
export type { Grid } from '../../problems/acopf/case/grid.js';
export { parseCase } from '../../problems/acopf/case/parse.js';
export { syntheticGrid, type SyntheticOptions } from '../../problems/acopf/grids/synthetic.js';
export type {
  PeriodOptions,
  PeriodsSolution,
  Scenario,
  ScenarioOptions,
  ScenarioResult,
} from '../../problems/acopf/scenarios/scenario.js';
export { parseScenarios } from '../../problems/acopf/scenarios/table.js';
export type {
  BindingLimit,
  BranchResult,
  BusResult,
  DcLineResult,
  GeneratorResult,
  OpfOptions,
  OpfProgress,
  OpfSolution,
  OpfState,
  OpfStatus,
  Violation,
  WarmStart,
} from '../../problems/acopf/solution.js';
export { solvePeriods } from '../opf/periods.js';
export { solveScenarios } from '../opf/scenarios.js';

/** Finds the cheapest dispatch that meets the grid's limits. A bad grid or option throws; a solve that fails returns its status. */
export async function solveOpf(grid: Grid, options: OpfOptions = {}): Promise<OpfSolution> {
  const controls = controlsOf(options);
  const plan = planSolve(grid, options);
  const engine = await openEngine(options, plan.network, controls.tolerance);
  try {
    return await engine.use(async ({ device }) =>
      solve(await compilerOn(device)(plan.network), plan, controls),
    );
  } finally {
    await engine.dispose();
  }
}
export { openTable } from '../../formats/table/open.js';
