/** Warnings about what a case holds and the model leaves out. */
import { DC_LINE, type Grid } from '../case/grid.js';
import { inWords, sideTables } from '../case/side-tables.js';
import { isConvex } from './costs.js';
import { usesDcLines } from './dc-lines.js';
import type { Generator } from './network.js';
import { listRows } from './rows.js';
import { isDispatchableLoad, powerRatio } from './ties.js';

export interface Omissions {
  /** In a few words each. */
  readonly omitted: string[];
  readonly warnings: string[];
}

export function omissionsOf(grid: Grid): Omissions {
  const tables = sideTables(grid);
  const warnings = tables.map(({ what, fields, isKnown }) => {
    if (!isKnown) return `The ${what} is not understood. It is left out, and may bear on the answer.`;
    const verb = what.endsWith('s') ? 'are' : 'is';
    return `${what[0].toUpperCase()}${what.slice(1)} (${fields.join(', ')}) ${verb} not modelled.`;
  });
  const omitted = tables.map(({ what }) => what);
  const rows = usesDcLines(grid) || !Array.isArray(grid.dcline) ? [] : grid.dcline;
  const idle = rows.flatMap((cells, row) => (cells?.[DC_LINE.status] > 0 ? [row] : []));
  if (idle.length === 0) return { omitted, warnings };
  const advice = `DC lines are off, and carry no power here: ${listRows(idle)} of the dcline table. Switch them on with --dc-lines (dcLines: true).`;
  return { omitted: ['DC lines (see --dc-lines)', ...omitted], warnings: [advice, ...warnings] };
}

/** The end of a verdict. It is empty, or begins with a space. */
export function solvedWithout(omitted: readonly string[], subject: string = 'It'): string {
  return omitted.length > 0 ? ` ${subject} was solved without the case's ${inWords(omitted)}.` : '';
}

export function generatorWarnings(generators: readonly Generator[]): string[] {
  const warning = (
    what: string,
    table: Generator['table'],
    test: (plant: Generator) => boolean,
  ): string[] => {
    const rows = generators.filter((plant) => plant.table === table && test(plant)).map(({ row }) => row);
    return rows.length > 0 ? [`${what}: ${listRows(rows)} of the ${table} table.`] : [];
  };
  return [
    ...warning(
      'The power factor of dispatchable loads needs Qmin or Qmax to be 0, so here P and Q vary apart',
      'gen',
      (plant) =>
        isDispatchableLoad(plant) &&
        plant.reactive.min < plant.reactive.max &&
        powerRatio(plant) === undefined,
    ),
    ...(['gen', 'dcline'] as const).flatMap((table) =>
      warning(
        'Costs that are not convex may hide a cheaper dispatch than the one found',
        table,
        ({ active, reactive }) => !isConvex(active.cost) || !isConvex(reactive.cost),
      ),
    ),
  ];
}
