/** An operating point as one entry for each row of the case, in MATPOWER's units. */
import { BRANCH, BUS, DC_LINE, GEN } from '../case/grid.js';
import { usesDcLines } from '../network/dc-lines.js';
import { DEGREE } from '../network/network.js';
import { placeOf } from '../network/rows.js';
import type { OpfSolution } from '../solution.js';
import { bindingLimits, type Position } from './binding.js';
import type { Prices } from './prices.js';

export type Results = Pick<
  OpfSolution,
  'objective' | 'maxViolation' | 'bus' | 'gen' | 'branch' | 'dcline' | 'violations' | 'binding'
>;

const UNPRICED = {
  bus: { price: 0, reactivePrice: 0, muVmax: 0, muVmin: 0 },
  gen: { muPmax: 0, muPmin: 0, muQmax: 0, muQmin: 0 },
  branch: { muSf: 0, muSt: 0, muAngmin: 0, muAngmax: 0 },
  dcline: { muPmin: 0, muPmax: 0, muQminf: 0, muQmaxf: 0, muQmint: 0, muQmaxt: 0 },
};

/** Without `prices`, every price is 0. */
export function resultsOf(position: Position, prices?: Prices): Results {
  const { grid, network, point, verdict } = position;
  const { baseMVA } = network;
  const finite = (value: number): number => (Number.isFinite(value) ? value : 0);
  // Adding 0 turns -0, which JSON lacks, into 0.
  const power = (value: number): number => value * baseMVA + 0;

  const bus = grid.bus.map((row) => ({
    id: row[BUS.id],
    vm: finite(row[BUS.vm]),
    va: finite(row[BUS.va]),
    ...UNPRICED.bus,
  }));
  const references = new Set(network.islands.map(({ reference }) => reference));
  network.buses.forEach(({ row }, at) => {
    const va = references.has(at) ? bus[row].va : point.va[at] / DEGREE;
    Object.assign(bus[row], prices?.bus[at], { vm: point.vm[at], va });
  });
  const gen = grid.gen.map((row) => ({ bus: row[GEN.bus], pg: 0, qg: 0, ...UNPRICED.gen }));
  network.generators.forEach(({ table, row }, at) => {
    if (table === 'gen')
      Object.assign(gen[row], prices?.gen[at], { pg: power(point.pg[at]), qg: power(point.qg[at]) });
  });
  const branch = grid.branch.map((row) => ({
    from: row[BRANCH.from],
    to: row[BRANCH.to],
    pf: 0,
    qf: 0,
    pt: 0,
    qt: 0,
    ...UNPRICED.branch,
  }));
  network.branches.forEach(({ row }, at) => {
    const [pf, qf, pt, qt] = verdict.flows[at].map(power);
    Object.assign(branch[row], prices?.branch[at], { pf, qf, pt, qt });
  });
  const dcline = (usesDcLines(grid) ? grid.dcline : undefined)?.map((row) => ({
    from: row[DC_LINE.from],
    to: row[DC_LINE.to],
    pf: 0,
    pt: 0,
    qf: 0,
    qt: 0,
    ...UNPRICED.dcline,
  }));
  network.dcLines.forEach(({ row, from, to }, at) => {
    const [pf, pt, qf, qt] = [-point.pg[from], point.pg[to], point.qg[from], point.qg[to]].map(power);
    Object.assign(dcline![row], prices?.dcline[at], { pf, pt, qf, qt });
  });
  return {
    objective: verdict.objective,
    maxViolation: verdict.maxViolation,
    bus,
    gen,
    branch,
    ...(dcline && { dcline }),
    violations: verdict.worst.map(({ kind, amount, table, row }) => ({
      kind,
      amount,
      ...placeOf(grid, table, row),
    })),
    binding: bindingLimits(position, prices),
  };
}
