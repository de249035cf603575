/** An operating point as one entry for each row of the case, in MATPOWER's units. */
import { BRANCH, BUS, GEN, type Grid } from '../case/grid.js';
import { DEGREE, type Network, type OperatingPoint } from '../network/network.js';
import { placeOf } from '../network/rows.js';
import type { Verdict } from '../network/verify.js';
import type { BindingLimit, LimitKind, OpfSolution, Place } from '../solution.js';
import { powerScale } from './method.js';
import type { Prices } from './prices.js';

export type Results = Pick<
  OpfSolution,
  'objective' | 'maxViolation' | 'bus' | 'gen' | 'branch' | 'violations' | 'binding'
>;

/** A limit binds within this much: per unit of voltage, radians, or the grid's scale of power. */
const NEAR = 1e-4;
const COLUMNS: Record<LimitKind, number> = { ...BUS, ...GEN, ...BRANCH };

const UNPRICED = {
  bus: { price: 0, reactivePrice: 0, muVmax: 0, muVmin: 0 },
  gen: { muPmax: 0, muPmin: 0, muQmax: 0, muQmin: 0 },
  branch: { muSf: 0, muSt: 0, muAngmin: 0, muAngmax: 0 },
};

/** `verdict` is that of the point. Without `prices`, every price is 0. */
export function resultsOf(
  grid: Grid,
  network: Network,
  point: OperatingPoint,
  verdict: Verdict,
  prices?: Prices,
): Results {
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
  network.generators.forEach(({ row }, at) =>
    Object.assign(gen[row], prices?.gen[at], { pg: power(point.pg[at]), qg: power(point.qg[at]) }),
  );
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
  return {
    objective: verdict.objective,
    maxViolation: verdict.maxViolation,
    bus,
    gen,
    branch,
    violations: verdict.worst.map(({ kind, amount, table, row }) => ({
      kind,
      amount,
      ...placeOf(grid, table, row),
    })),
    binding: bindingLimits(grid, network, point, verdict),
  };
}

/** A quantity whose two limits are equal is fixed rather than bound, and is left out. */
function bindingLimits(
  grid: Grid,
  network: Network,
  { vm, va, pg, qg }: OperatingPoint,
  { flows }: Verdict,
): BindingLimit[] {
  const binding: BindingLimit[] = [];
  const units = {
    voltage: [1, NEAR],
    angle: [1 / DEGREE, NEAR],
    power: [network.baseMVA, NEAR * powerScale(network)],
  };
  const check = (
    table: Place['table'],
    row: number,
    kinds: LimitKind[],
    value: number,
    [low, high]: number[],
    [unit, near]: number[],
  ): void => {
    if (low === high || !(Math.min(value - low, high - value) <= near)) return;
    const kind = value - low < high - value ? kinds[0] : kinds[1];

    binding.push({
      kind,
      value: value * unit + 0,
      limit: grid[table][row][COLUMNS[kind]],
      ...placeOf(grid, table, row),
    });
  };
  network.branches.forEach(({ row, from, to, rating, angleMin, angleMax }, at) => {
    const [pf, qf, pt, qt] = flows[at];
    check(
      'branch',
      row,
      ['rateA', 'rateA'],
      Math.max(Math.hypot(pf, qf), Math.hypot(pt, qt)),
      [-Infinity, rating],
      units.power,
    );
    check('branch', row, ['angmin', 'angmax'], va[from] - va[to], [angleMin, angleMax], units.angle);
  });
  network.buses.forEach(({ row, vmin, vmax }, at) =>
    check('bus', row, ['vmin', 'vmax'], vm[at], [vmin, vmax], units.voltage),
  );
  network.generators.forEach(({ row, active, reactive }, at) => {
    check('gen', row, ['pmin', 'pmax'], pg[at], [active.min, active.max], units.power);
    check('gen', row, ['qmin', 'qmax'], qg[at], [reactive.min, reactive.max], units.power);
  });
  return binding;
}
