/** A DC line as in MATPOWER: a generator at each end, and a tie for the loss between them. */
import { InputError } from '../../../core/errors.js';
import { DC_LINE, type Grid } from '../case/grid.js';
import { type CostPiece, noCost, readCost } from './costs.js';
import type { DcLine, Generator, Output, Tie } from './network.js';
import { type FindBus, OUT_OF_SERVICE, type Row, rowsOf } from './rows.js';

const TOGGLE = 'dcline';

export function usesDcLines({ toggles }: Grid): boolean {
  return Array.isArray(toggles) && toggles.includes(TOGGLE);
}

/** The grid with its DC lines switched on or off. Without `on`, the case decides. */
export function withDcLines(grid: Grid, on: boolean | undefined): Grid {
  if (on === undefined || typeof grid !== 'object' || grid === null) return grid;
  const others = Array.isArray(grid.toggles) ? grid.toggles.filter((name) => name !== TOGGLE) : [];
  return { ...grid, toggles: on ? [...others, TOGGLE] : others };
}

export interface DcElements {
  readonly terminals: Generator[];
  readonly dcLines: DcLine[];
  readonly ties: Tie[];
}

/** The terminals will follow `generators` others in the network. */
export function readDcLines(grid: Grid, findBus: FindBus, generators: number): DcElements {
  const elements: DcElements = { terminals: [], dcLines: [], ties: [] };
  if (!usesDcLines(grid) || grid.dcline === undefined) return elements;
  const [rows, costs] = [rowsOf(grid, 'dcline'), grid.extras?.dclinecost ? rowsOf(grid, 'dclinecost') : []];
  if (costs.length > 0 && costs.length !== rows.length)
    throw new InputError(`The dclinecost table has ${costs.length} rows for ${rows.length} DC lines.`);
  for (const row of rows) {
    const buses = [findBus(row, DC_LINE.from, 'the from bus'), findBus(row, DC_LINE.to, 'the to bus')];
    if (row.finite(DC_LINE.status, 'the status') <= 0 || buses.includes(OUT_OF_SERVICE)) continue;
    const { sent, received, efficiency, fixedLoss } = readFlow(row, costs[row.index], grid.baseMVA);
    const from = generators + elements.terminals.length;
    (['f', 't'] as const).forEach((end, at) => {
      const [low, high] = [`qmin${end}`, `qmax${end}`] as const;
      const [min, max] = row
        .interval(DC_LINE[low], low.toUpperCase(), DC_LINE[high], high.toUpperCase())
        .map((limit) => limit / grid.baseMVA);
      elements.terminals.push({
        table: 'dcline',
        row: row.index,
        bus: buses[at],
        active: at === 0 ? mirrored(sent) : received,
        reactive: { min, max, cost: noCost(min, max) },
      });
    });
    elements.dcLines.push({ row: row.index, from, to: from + 1, efficiency });
    if (sent.min === sent.max) continue;
    const outputs = [2 * from, 2 * from + 2] as const;
    elements.ties.push({
      kind: 'dc-loss',
      outputs,
      weights: [efficiency, 1],
      low: -fixedLoss,
      high: -fixedLoss,
    });
  }
  return elements;
}

/** A limit holds at the end that sends: a positive one bounds PF, and a negative one PT. */
function readFlow(
  row: Row,
  cost: Row | undefined,
  baseMVA: number,
): { sent: Output; received: Output; efficiency: number; fixedLoss: number } {
  const fixedLoss = row.finite(DC_LINE.loss0, 'LOSS0') / baseMVA;
  const efficiency = 1 - row.finite(DC_LINE.loss1, 'LOSS1');
  if (efficiency <= 0) row.fail(`LOSS1 is ${row.cells[DC_LINE.loss1]}, and must be a share under 1`);
  const [min, max] = row
    .interval(DC_LINE.pmin, 'PMIN', DC_LINE.pmax, 'PMAX')
    .map((limit) => (limit >= 0 ? limit / baseMVA : (limit / baseMVA + fixedLoss) / efficiency));
  if (min > max) row.fail('LOSS0 leaves no flow between PMIN and PMAX');
  const [least, most] = [min, max].map((flow) => efficiency * flow - fixedLoss);
  return {
    sent: { min, max, cost: cost ? readCost(cost, baseMVA, min, max) : noCost(min, max) },
    received: { min: least, max: most, cost: noCost(least, most) },
    efficiency,
    fixedLoss,
  };
}

/** As a function of the opposite power. */
function mirrored({ min, max, cost }: Output): Output {
  const mirror = ({ from, to, coefficients }: CostPiece): CostPiece => ({
    from: -to,
    to: -from,
    coefficients: coefficients.map((coefficient, power) => (power & 1 ? -coefficient : coefficient)),
  });
  return { min: -max, max: -min, cost: cost.map(mirror).reverse() };
}
