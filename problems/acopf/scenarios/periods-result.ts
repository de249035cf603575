/** The solution of a horizon, period by period. All of it is recomputed from the reported voltages and dispatch. */
import { DEGREE } from '../network/network.js';
import { placeOf } from '../network/rows.js';
import { verify } from '../network/verify.js';
import type { BindingLimit, OpfSolution, Violation } from '../solution.js';
import { resultsOf } from '../solver/result.js';
import type { Horizon, Period } from './horizon.js';
import type { BindingRamp, PeriodResult, PeriodsSolution } from './scenario.js';
import { withoutResume } from './solve-scenario.js';

/** A ramp binds within this share of the grid's scale of power. */
const NEAR = 1e-4;

/** `whole` solves the horizon's plan. */
export function periodsSolution(horizon: Horizon, whole: OpfSolution): PeriodsSolution {
  const { plan, minutes } = horizon;
  const { status, iterations, newtonSteps, seconds, backend, history } = whole;
  const { baseMVA } = plan.network;
  const moves = movesOf(horizon, whole);
  const worstMoves = new Map<number, Violation>();
  for (const { generator, period, change, limit } of moves) {
    const amount = (Math.abs(change) - limit) / baseMVA;
    if (amount > (worstMoves.get(period)?.amount ?? 0))
      worstMoves.set(period, {
        kind: 'ramp',
        amount,
        ...placeOf(horizon.periods[period].grid, 'gen', generator - 1),
      });
  }
  const bindings = horizon.periods.map((): BindingLimit[] => []);
  const [{ grid }] = horizon.periods;
  for (const limit of whole.binding) {
    const [index, { length }] = [limit.row - 1, grid[limit.table]!];
    bindings[Math.floor(index / length)].push({ ...limit, ...placeOf(grid, limit.table, index % length) });
  }
  const periods = horizon.periods.map((period, index) =>
    periodResult(period, index, whole, bindings[index], worstMoves.get(index)),
  );
  return {
    status,
    message: withoutResume(whole.message),
    cost: (periods.reduce((sum, { objective }) => sum + objective, 0) * minutes) / 60,
    minutes,
    maxViolation: periods.reduce((most, { maxViolation }) => Math.max(most, maxViolation), 0),
    iterations,
    newtonSteps,
    seconds,
    backend,
    periods,
    bindingRamps: moves.filter(
      ({ change, limit }) => limit - Math.abs(change) <= NEAR * plan.method.scales.power * baseMVA,
    ),
    warnings: [...horizon.warnings],
    omitted: whole.omitted,
    history,
  };
}

/** Every ramp, bound or not. */
function movesOf({ plan, periods }: Horizon, { gen }: OpfSolution): BindingRamp[] {
  const { ties, generators, baseMVA } = plan.network;
  const perPeriod = periods[0].grid.gen.length;
  return ties
    .filter(({ kind }) => kind === 'ramp')
    .map(({ outputs, high: limit }) => {
      const [before, { row }] = outputs.map((output) => generators[output >> 1]);
      return {
        generator: (row % perPeriod) + 1,
        period: Math.floor(row / perPeriod),
        change: gen[row].pg - gen[before.row].pg,
        limit: limit * baseMVA,
      };
    });
}

function periodResult(
  { name, grid, network }: Period,
  index: number,
  whole: OpfSolution,
  binding: BindingLimit[],
  ramp?: Violation,
): PeriodResult {
  const { baseMVA } = network;
  const buses = network.buses.map(({ row }) => whole.bus[index * grid.bus.length + row]);
  const plants = network.generators
    .filter(({ table }) => table === 'gen')
    .map(({ row }) => whole.gen[index * grid.gen.length + row]);
  const dcLines = network.dcLines.map(({ row }) => whole.dcline![index * grid.dcline!.length + row]);
  const generators = [
    ...plants,
    ...dcLines.flatMap(({ pf, qf, pt, qt }) => [
      { pg: -pf, qg: qf },
      { pg: pt, qg: qt },
    ]),
  ];
  const point = {
    vm: Float64Array.from(buses, ({ vm }) => vm),
    va: Float64Array.from(buses, ({ va }) => va * DEGREE),
    pg: Float64Array.from(generators, ({ pg }) => pg / baseMVA),
    qg: Float64Array.from(generators, ({ qg }) => qg / baseMVA),
  };
  const branches = network.branches.map(({ row }) => whole.branch[index * grid.branch.length + row]);
  // The whole numbers its buses anew, so only its prices carry over.
  const results = resultsOf(
    { grid, network, point, verdict: verify(network, point) },
    {
      bus: buses.map(({ id: _id, ...prices }) => prices),
      dcline: dcLines.map(({ from: _from, to: _to, ...prices }) => prices),
      gen: plants.map(({ bus: _bus, ...prices }) => prices),
      branch: branches.map(({ from: _from, to: _to, ...prices }) => prices),
    },
  );
  const violations = [...results.violations, ...(ramp ? [ramp] : [])].sort(
    (a, b) => b.amount - a.amount || 0,
  );
  return {
    name,
    ...results,
    maxViolation: violations[0]?.amount ?? 0,
    violations,
    binding,
    warnings: [...network.warnings],
    omitted: [...network.omitted],
  };
}
