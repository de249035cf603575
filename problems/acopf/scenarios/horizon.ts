/** Consecutive periods as one problem: a grid whose islands are the periods, with ramps between their generators. */
import { InputError } from '../../../core/errors.js';
import { quoted } from '../../../formats/table/names.js';
import { BRANCH, BUS, DC_LINE, GEN, type Grid } from '../case/grid.js';
import { buildNetwork } from '../network/build.js';
import { usesDcLines } from '../network/dc-lines.js';
import type { Network, Tie } from '../network/network.js';
import { placeOf } from '../network/rows.js';
import type { OpfOptions } from '../solution.js';
import { type Plan, planSolve } from '../solver/plan.js';
import { applyScenario, checkCase, nameOf } from './apply.js';
import { periodLength } from './period-length.js';
import { type Pace, rampLimit } from './ramp-limits.js';
import type { Scenario } from './scenario.js';

export interface Period {
  readonly name: string;
  readonly grid: Grid;
  readonly network: Network;
}

export interface Horizon {
  readonly periods: readonly Period[];
  readonly minutes: number;
  /** Of all periods together. */
  readonly plan: Plan;
  readonly warnings: readonly string[];
}

/** Over all periods. The solve takes some kilobytes of memory for each. */
const MOST_ROWS = 1_000_000;

/** The periods are one problem, so a fault in any of them throws. */
export function planHorizon(
  grid: Grid,
  scenarios: readonly Scenario[],
  given: Partial<Pace>,
  options: OpfOptions,
): Horizon {
  const { generators, omitted } = checkCase(grid);
  const rows = grid.bus.length + grid.gen.length + grid.branch.length;
  if (scenarios.length * rows > MOST_ROWS) {
    throw new InputError(
      `${scenarios.length} periods are too many for one solve. This grid allows ${Math.floor(MOST_ROWS / rows)}: split the table.`,
    );
  }
  const { minutes, warnings } = periodLength(scenarios, given.minutes);
  const pace = { ...given, minutes };
  const limits = new Map(
    generators
      .filter(({ table }) => table === 'gen')
      .map(({ row }) => [row, rampLimit(grid, row, pace) / grid.baseMVA]),
  );
  const periods = Array.from(scenarios, (scenario, index) => periodOf(grid, scenario, index));

  const whole = planSolve(stacked(periods.map((period) => period.grid)), options, (network) =>
    rampsOf(network, grid.gen.length, limits),
  );
  const plan: Plan = {
    ...whole,
    network: { ...whole.network, omitted },
    labelOf(table, row) {
      const { length } = grid[table]!;
      return `${placeOf(grid, table, row % length).label} in period ${periods[Math.floor(row / length)].name}`;
    },
  };
  const isFree = periods.length > 1 && [...limits.values()].every((limit) => limit === Infinity);
  return {
    periods,
    minutes,
    plan,
    warnings: isFree
      ? [
          ...warnings,
          'No generator has a ramp limit, so the periods are independent. Fill in RAMP_30 in the gen table, or give a ramp in percent.',
        ]
      : warnings,
  };
}

function periodOf(base: Grid, scenario: Scenario, index: number): Period {
  const name = nameOf(scenario, index);
  try {
    const grid = applyScenario(base, scenario);
    return { name, grid, network: buildNetwork(grid) };
  } catch (error) {
    const label = name === String(index + 1) ? name : `${index + 1} (${quoted(name)})`;
    throw error instanceof InputError ? new InputError(`Period ${label}: ${error.message}`) : error;
  }
}

/** Each table is that of the first grid, then that of the second, and so on. A bus's number is its row. */
function stacked(grids: readonly Grid[]): Grid {
  const [{ baseMVA, bus, gen, gencost, dcline, extras }] = grids;
  const numbers = new Map(bus.map((row, index) => [row[BUS.id], index + 1]));
  const renumbered = (table: 'bus' | 'gen' | 'branch' | 'dcline', columns: readonly number[]): number[][] =>
    grids.flatMap((grid, period) =>
      grid[table]!.map((row) =>
        row.map((cell, column) =>
          columns.includes(column) ? period * bus.length + numbers.get(cell)! : cell,
        ),
      ),
    );
  const [active, reactive] = [gencost.slice(0, gen.length), gencost.slice(gen.length)];
  return {
    baseMVA,
    bus: renumbered('bus', [BUS.id]),
    gen: renumbered('gen', [GEN.bus]),
    branch: renumbered('branch', [BRANCH.from, BRANCH.to]),
    gencost: [...grids.flatMap(() => active), ...grids.flatMap(() => reactive)],
    ...(dcline &&
      usesDcLines(grids[0]) && {
        toggles: ['dcline'],
        dcline: renumbered('dcline', [DC_LINE.from, DC_LINE.to]),
        extras: { dclinecost: grids.flatMap(() => (extras?.dclinecost ?? []) as number[][]) },
      }),
  };
}

/** A generator that trips or comes back is not held by its ramp. A limit that spans its whole range cannot bind. */
function rampsOf({ generators }: Network, perPeriod: number, limits: ReadonlyMap<number, number>): Tie[] {
  const plants = generators.filter(({ table }) => table === 'gen');
  const indices = new Map(plants.map(({ row }, index) => [row, index]));
  return plants.flatMap(({ row, active }, after): Tie | [] => {
    const [before, limit] = [indices.get(row - perPeriod), limits.get(row % perPeriod)!];
    if (before === undefined) return [];
    const earlier = plants[before].active;
    if (limit >= Math.max(active.max - earlier.min, earlier.max - active.min)) return [];
    return { kind: 'ramp', outputs: [2 * before, 2 * after], weights: [-1, 1], low: -limit, high: limit };
  });
}
