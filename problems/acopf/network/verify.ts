/** Judges an operating point in f64, from its voltages and dispatch alone. It shares no code with the kernels. */
import type { Place, ViolationKind } from '../solution.js';
import { costAt } from './costs.js';
import { type Branch, type Network, type OperatingPoint, tiedSum } from './network.js';

export type Flows = [pf: number, qf: number, pt: number, qt: number];

export interface Excess {
  readonly kind: ViolationKind;
  readonly amount: number;
  readonly table: Place['table'];
  /** An index into the case's table. */
  readonly row: number;
}

export interface Verdict {
  readonly objective: number;
  readonly maxViolation: number;
  /** The worst of each kind that has one, largest first. */
  readonly worst: readonly Excess[];
  readonly flows: readonly Flows[];
  /** What leaves each bus, less what enters it: active at 2k and reactive at 2k + 1. */
  readonly mismatch: Float64Array;
}

/** The power that enters the branch at each end. */
export function flowsOf({ from, to, g, b, charging, tap, shift }: Branch, { vm, va }: OperatingPoint): Flows {
  const [vf, vt, angle] = [vm[from] / tap, vm[to], va[from] - va[to] - shift];
  const across = vf * vt * Math.sin(angle);
  const sag = 2 * vf * vt * Math.sin(angle / 2) ** 2;
  const [alongFrom, alongTo] = [vf * (vf - vt) + sag, vt * (vt - vf) + sag];
  return [
    g * alongFrom - b * across,
    -b * alongFrom - g * across - charging * vf * vf,
    g * alongTo + b * across,
    -b * alongTo + g * across - charging * vt * vt,
  ];
}

export function verify({ buses, branches, generators, ties }: Network, point: OperatingPoint): Verdict {
  const { vm, va, pg, qg } = point;
  const worst = new Map<ViolationKind, Excess>();
  const note = (kind: ViolationKind, table: Place['table'], row: number, excess: number): void => {
    const amount = Number.isNaN(excess) ? Infinity : excess;
    if (amount > (worst.get(kind)?.amount ?? 0)) worst.set(kind, { kind, amount, table, row });
  };
  const mismatch = new Float64Array(2 * buses.length);
  const draw = (bus: number, active: number, reactive: number): void => {
    mismatch[2 * bus] += active;
    mismatch[2 * bus + 1] += reactive;
  };

  const flows = branches.map((branch) => {
    const { row, from, to, rating, angleMin, angleMax } = branch;
    const flow = flowsOf(branch, point);
    draw(from, flow[0], flow[1]);
    draw(to, flow[2], flow[3]);
    note(
      'flow',
      'branch',
      row,
      Math.max(Math.hypot(flow[0], flow[1]), Math.hypot(flow[2], flow[3])) - rating,
    );
    note('angle', 'branch', row, outside(va[from] - va[to], angleMin, angleMax));
    return flow;
  });
  let objective = 0;
  generators.forEach(({ table, row, bus, active, reactive }, index) => {
    draw(bus, -pg[index], -qg[index]);
    note('active-output', table, row, outside(pg[index], active.min, active.max));
    note('reactive-output', table, row, outside(qg[index], reactive.min, reactive.max));
    objective += costAt(active.cost, pg[index]) + costAt(reactive.cost, qg[index]);
  });
  buses.forEach(({ row, pd, qd, gs, bs, vmin, vmax }, index) => {
    draw(index, pd + gs * vm[index] ** 2, qd - bs * vm[index] ** 2);
    note('active-balance', 'bus', row, Math.abs(mismatch[2 * index]));
    note('reactive-balance', 'bus', row, Math.abs(mismatch[2 * index + 1]));
    note('voltage', 'bus', row, outside(vm[index], vmin, vmax));
  });
  for (const tie of ties) {
    const { table, row } = generators[tie.outputs[1] >> 1];
    note(tie.kind, table, row, outside(tiedSum(tie, point), tie.low, tie.high));
  }

  const ranked = [...worst.values()].sort((a, b) => b.amount - a.amount || 0);
  return { objective, maxViolation: ranked[0]?.amount ?? 0, worst: ranked, flows, mismatch };
}

function outside(value: number, low: number, high: number): number {
  return Math.max(low - value, value - high);
}
