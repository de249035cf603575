/** What the `opf` command needs besides the solver. Not an entry of the package. */
export { formatCase } from '../../problems/acopf/case/format.js';
export type { Grid } from '../../problems/acopf/case/grid.js';
export { parseCase } from '../../problems/acopf/case/parse.js';
export { nineBusGrid } from '../../problems/acopf/grids/nine-bus.js';
export { syntheticGrid } from '../../problems/acopf/grids/synthetic.js';
export { solvedWithout } from '../../problems/acopf/network/unmodelled.js';
export { describeSize, keyFigures, sections } from '../../problems/acopf/report/digest.js';
export { formatReport } from '../../problems/acopf/report/report.js';
export { formatResults } from '../../problems/acopf/scenarios/results-table.js';
export type {
  PeriodResult,
  PeriodsSolution,
  ScenarioResult,
} from '../../problems/acopf/scenarios/scenario.js';
export type {
  OpfOptions,
  OpfProgress,
  OpfSolution,
  OpfStatus,
  WarmStart,
} from '../../problems/acopf/solution.js';
export { watchSetUp } from '../../problems/acopf/set-up.js';
export { type OpfSettings, settingsOf } from '../opf/options.js';
