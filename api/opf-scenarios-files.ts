/** What `opf --scenarios` needs besides the solvers. Not an entry of the package. */
export { formatResults } from '../problems/acopf/scenarios/results-table.js';
export type { PeriodResult, PeriodsSolution, ScenarioResult } from '../problems/acopf/scenarios/scenario.js';
