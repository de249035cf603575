import { formatCsv } from '../../../formats/table/write.js';
import type { Grid } from '../case/grid.js';
import { solvedWithout } from '../network/unmodelled.js';
import type { ScenarioResult } from './scenario.js';

/** A spreadsheet's row for each result: its verdict, and then every generator's output and DC line's flow in MW. */
export function formatResults(grid: Grid, results: readonly ScenarioResult[], delimiter: string): string {
  const outputs = grid.gen.map((_, row) => `pg_${row + 1}`);
  const flows = (results.find(({ dcline }) => dcline)?.dcline ?? []).map((_, row) => `dc_${row + 1}`);
  const rows = results.map(
    ({ name, status, objective, maxViolation, iterations, message, omitted, gen, dcline }) => [
      name,
      status,
      objective ?? NaN,
      maxViolation ?? NaN,
      iterations ?? NaN,
      status === 'converged' ? solvedWithout(omitted ?? []).trim() : message,
      ...outputs.map((_, row) => gen?.[row].pg ?? NaN),
      ...flows.map((_, row) => dcline?.[row].pf ?? NaN),
    ],
  );
  return formatCsv(
    ['name', 'status', 'objective', 'max_violation', 'iterations', 'message', ...outputs, ...flows],
    rows,
    delimiter,
  );
}
