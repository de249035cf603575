/** Warnings about what a case holds and the model leaves out. */
import { GEN, type Grid } from '../case/grid.js';
import { isConvex } from './costs.js';
import type { Generator } from './network.js';
import { listRows } from './rows.js';

const DC_LINE_STATUS = 2;

const EXTENSIONS: readonly (readonly [RegExp, string])[] = [
  [/^A$/, 'User constraints (A)'],
  [/^N$/, 'User costs (N)'],
  [/^reserves\./, 'Reserves (reserves)'],
  [/^if\./, 'Interface limits (if)'],
  [/^softlims\./, 'Soft limits (softlims)'],
];

export function unmodelled(grid: Grid, generators: readonly Generator[]): string[] {
  const warnings: string[] = [];
  const warn = (what: string, table: string, rows: readonly number[]): void => {
    if (rows.length > 0) warnings.push(`${what}: ${listRows(rows)} of the ${table} table.`);
  };
  const rowsWith = (test: (generator: Generator) => boolean): number[] =>
    generators.filter(test).map(({ row }) => row);

  const lines = (grid.dcline ?? []).flatMap((cells, row) => (cells[DC_LINE_STATUS] > 0 ? [row] : []));
  warn('DC lines are not modelled, and carry no power here', 'dcline', lines);
  warn(
    'Capability curves are not modelled, so only the limits on P and Q hold',
    'gen',
    rowsWith(({ row }) => (grid.gen[row][GEN.pc1] ?? 0) !== (grid.gen[row][GEN.pc2] ?? 0)),
  );
  warn(
    'The power factor of dispatchable loads is not modelled, so their P and Q vary apart',
    'gen',
    rowsWith(({ active, reactive }) => active.min < 0 && active.max === 0 && reactive.min < reactive.max),
  );
  warn(
    'Costs that are not convex may hide a cheaper dispatch than the one found',
    'gen',
    rowsWith(({ active, reactive }) => !isConvex(active.cost) || !isConvex(reactive.cost)),
  );
  const fields = Object.keys(grid.extras ?? {});
  for (const [pattern, what] of EXTENSIONS) {
    if (fields.some((field) => pattern.test(field))) warnings.push(`${what} are not modelled.`);
  }
  return warnings;
}
