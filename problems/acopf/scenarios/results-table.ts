import { formatCsv } from '../../../formats/table/write.js';
import type { Grid } from '../case/grid.js';
import type { ScenarioResult } from './scenario.js';

/** A spreadsheet's row for each result: its verdict, and then every generator's output in MW. */
export function formatResults(grid: Grid, results: readonly ScenarioResult[], delimiter: string): string {
  const outputs = grid.gen.map((_, row) => `pg_${row + 1}`);
  const rows = results.map(({ name, status, objective, maxViolation, iterations, message, gen }) => [
    name,
    status,
    objective ?? NaN,
    maxViolation ?? NaN,
    iterations ?? NaN,
    status === 'converged' ? '' : message,
    ...outputs.map((_, row) => gen?.[row].pg ?? NaN),
  ]);
  return formatCsv(
    ['name', 'status', 'objective', 'max_violation', 'iterations', 'message', ...outputs],
    rows,
    delimiter,
  );
}
