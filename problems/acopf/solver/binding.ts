/** The limits that a point rests on, and those that stand in the way of a solution. */
import { BRANCH, BUS, DC_LINE, GEN, type Grid } from '../case/grid.js';
import { type Branch, DEGREE, type Network, type OperatingPoint, tiedSum } from '../network/network.js';
import { placeOf } from '../network/rows.js';
import { flowsOf, type Verdict } from '../network/verify.js';
import type { BindingLimit, LimitKind, Place } from '../solution.js';
import { conflictingAngles } from './angle-loop.js';
import { powerScale } from './method.js';
import { certainOverload } from './overload.js';
import type { Prices } from './prices.js';

/** A limit binds within this much: per unit of voltage, radians, or the grid's scale of power. */
const NEAR = 1e-4;
/** A limit is in the way if room there is worth these shares of the most in its table, and of the most of all. */
const CULPABLE = { inTable: 0.02, ofAll: 1e-4 };
const COLUMNS: Record<Place['table'], Partial<Record<LimitKind, number>>> = {
  bus: BUS,
  gen: GEN,
  branch: BRANCH,
  dcline: DC_LINE,
};

/** One limit at a point. All but `slack` and `size` are in the units of its column. */
interface Standing {
  readonly kind: LimitKind;
  readonly table: Place['table'];
  readonly row: number;
  readonly value: number;
  /** Where no column holds it. */
  readonly limit?: number;
  readonly multiplier: number;
  /** In the units of `NEAR`. */
  readonly slack: number;
  /** A large change of the limit. */
  readonly size: number;
  /** Whether the quantity's two limits are equal. */
  readonly isFixed: boolean;
}

export interface Position {
  readonly grid: Grid;
  readonly network: Network;
  readonly point: OperatingPoint;
  readonly verdict: Verdict;
}

/** A quantity whose two limits are equal is fixed rather than bound, and is left out. */
export function bindingLimits(position: Position, prices?: Prices): BindingLimit[] {
  return standings(position, prices)
    .filter(({ slack, isFixed }) => slack <= NEAR && !isFixed)
    .map((standing) => limitOf(position.grid, standing));
}

/** `prices` are those of the search for the least imbalance. The worst comes first, and none has a price in $. */
export function limitsInTheWay(position: Position, prices: Prices): BindingLimit[] {
  const worth = ({ multiplier, size }: Standing): number => multiplier * size;
  const ranked = standings(position, prices)
    .filter((standing) => worth(standing) > 0)
    .sort((a, b) => worth(b) - worth(a));
  // Volts and megawatts compare only roughly, so the tables take turns.
  const culprits = [...new Set(ranked.map(({ table }) => table))].flatMap((table) => {
    const own = ranked.filter((standing) => standing.table === table);
    const least = Math.max(CULPABLE.inTable * worth(own[0]), CULPABLE.ofAll * worth(ranked[0]));
    return own.filter((standing) => worth(standing) >= least).map((standing, turn) => ({ standing, turn }));
  });
  return culprits
    .sort((a, b) => a.turn - b.turn)
    .map(({ standing }) => limitOf(position.grid, { ...standing, multiplier: 0 }));
}

/** The limits of a loop's angles, or of one branch, that conflict by arithmetic alone. Empty where none do. */
export function provenConflict({ grid, network, point }: Omit<Position, 'verdict'>): BindingLimit[] {
  const named = (table: Place['table'], row: number, kind: LimitKind, value: number): BindingLimit =>
    limitOf(grid, { kind, table, row, value, multiplier: 0 });
  const ofAngle = ({ row, from, to }: Branch, kind: LimitKind): BindingLimit =>
    named('branch', row, kind, (point.va[from] - point.va[to]) / DEGREE);
  const loop = conflictingAngles(network);
  if (loop.length > 0) return loop.map(({ branch, kind }) => ofAngle(branch, kind));

  const overload = certainOverload(network);
  if (!overload) return [];
  const { branch, angle, voltages } = overload;
  const [pf, qf, pt, qt] = flowsOf(branch, point);
  return [
    named('branch', branch.row, 'rateA', Math.max(Math.hypot(pf, qf), Math.hypot(pt, qt)) * network.baseMVA),
    ...(angle ? [ofAngle(branch, angle)] : []),
    ...voltages.map(({ bus, kind }) => named('bus', network.buses[bus].row, kind, point.vm[bus])),
  ];
}

function limitOf(
  grid: Grid,
  { kind, table, row, value, limit, multiplier }: Omit<Standing, 'slack' | 'size' | 'isFixed'>,
): BindingLimit {
  return {
    kind,
    // Adding 0 turns -0, which JSON lacks, into 0.
    value: value + 0,
    limit: (limit ?? grid[table]![row][COLUMNS[table][kind]!]) + 0,
    multiplier,
    ...placeOf(grid, table, row),
  };
}

/** Those that are near or have a multiplier. */
function standings({ grid, network, point, verdict }: Position, prices?: Prices): Standing[] {
  const { baseMVA, buses, branches, generators, dcLines, ties } = network;
  const { vm, va, pg, qg } = point;
  const found: Standing[] = [];
  const scale = powerScale(network);
  const units = {
    voltage: { unit: 1, scale: 1, size: 0.1 },
    angle: { unit: 1 / DEGREE, scale: 1, size: 0.1 / DEGREE },
    power: { unit: baseMVA, scale, size: scale * baseMVA },
  };
  const check = (
    table: Place['table'],
    row: number,
    kinds: LimitKind[],
    value: number,
    { min, max }: { min: number; max: number },
    multipliers: (number | undefined)[],
    { unit, scale: reach, size }: typeof units.power,
  ): void => {
    for (let side = 0; side < 2; side++) {
      const isNearer = value - min < max - value === (side === 0);
      const slack = (side === 0 ? value - min : max - value) / reach;
      const multiplier = multipliers[side] ?? 0;
      if (!(min === max ? multiplier > 0 : isNearer && slack <= (multiplier > 0 ? 100 : 1) * NEAR)) continue;
      found.push({
        kind: kinds[side],
        table,
        row,
        value: value * unit,
        multiplier,
        slack,
        size,
        isFixed: min === max,
      });
    }
  };
  branches.forEach(({ row, from, to, rating, angleMin, angleMax }, at) => {
    const [[pf, qf, pt, qt], mu] = [verdict.flows[at], prices?.branch[at]];
    const flow = Math.max(Math.hypot(pf, qf), Math.hypot(pt, qt));
    const ofFlow = [0, mu && mu.muSf + mu.muSt];
    check('branch', row, ['rateA', 'rateA'], flow, { min: -Infinity, max: rating }, ofFlow, units.power);
    const [angles, ofAngle] = [{ min: angleMin, max: angleMax }, [mu?.muAngmin, mu?.muAngmax]];
    check('branch', row, ['angmin', 'angmax'], va[from] - va[to], angles, ofAngle, units.angle);
  });
  buses.forEach(({ row, vmin, vmax }, at) => {
    const multipliers = [prices?.bus[at].muVmin, prices?.bus[at].muVmax];
    check('bus', row, ['vmin', 'vmax'], vm[at], { min: vmin, max: vmax }, multipliers, units.voltage);
  });
  generators.forEach(({ table, row, active, reactive }, at) => {
    if (table !== 'gen') return;
    const mu = prices?.gen[at];
    check('gen', row, ['pmin', 'pmax'], pg[at], active, [mu?.muPmin, mu?.muPmax], units.power);
    check('gen', row, ['qmin', 'qmax'], qg[at], reactive, [mu?.muQmin, mu?.muQmax], units.power);
  });
  dcLines.forEach(({ row, from, to }, at) => {
    const [mu, sent, received] = [prices?.dcline[at], generators[from], generators[to]];
    const [flows, multipliers] = [{ min: -sent.active.max, max: -sent.active.min }, [mu?.muPmin, mu?.muPmax]];
    const nearest = -pg[from] - flows.min < flows.max + pg[from] ? DC_LINE.pmin : DC_LINE.pmax;
    if (grid.dcline![row][nearest] < 0)
      check('dcline', row, ['pmin', 'pmax'], pg[to], received.active, multipliers, units.power);
    else check('dcline', row, ['pmin', 'pmax'], -pg[from], flows, multipliers, units.power);
    check(
      'dcline',
      row,
      ['qminf', 'qmaxf'],
      qg[from],
      sent.reactive,
      [mu?.muQminf, mu?.muQmaxf],
      units.power,
    );
    check(
      'dcline',
      row,
      ['qmint', 'qmaxt'],
      qg[to],
      received.reactive,
      [mu?.muQmint, mu?.muQmaxt],
      units.power,
    );
  });
  ties.forEach((tie, at) => {
    if (tie.kind !== 'capability') return;
    const [plant, slack] = [tie.outputs[1] >> 1, tie.high - tiedSum(tie, point)];
    found.push({
      kind: 'capability',
      table: 'gen',
      row: generators[plant].row,
      value: qg[plant] * baseMVA,
      limit: (qg[plant] + slack / tie.weights[1]) * baseMVA,
      multiplier: prices?.curves?.[at] ?? 0,
      slack: slack / scale,
      size: units.power.size,
      isFixed: false,
    });
  });
  return found;
}
