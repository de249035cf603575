/**
 * Prices run away where the limits cannot all be met, but rounding or a hard grid can drive them up too. To tell which,
 * the grid is solved again with free generators, and with power of either sign for sale at every bus at a price of 1.
 * The cost is then the imbalance of the real grid, and a minimum above 0 is evidence that it is infeasible. Where the
 * multipliers run away even so, the limits of branches and voltages conflict whatever the buses draw.
 */
import type { Executable } from '../../../core/backend.js';
import { noCost } from '../network/costs.js';
import type { Generator, Network, OperatingPoint, Output } from '../network/network.js';
import { verify } from '../network/verify.js';
import type { BindingLimit, OpfStatus } from '../solution.js';
import { limitsInTheWay, type Position, provenConflict } from './binding.js';
import { easeVoltages } from './conflict.js';
import { meritOrder } from './merit-order.js';
import { costScale } from './method.js';
import { isPreciseEnough, type Plan, RUNAWAY_PRICE } from './plan.js';
import { type Prices, pricesOf } from './prices.js';
import { type Controls, type Ending, run } from './run.js';
import { coldStart } from './start.js';

/** Sums over the buses, per unit. */
export interface Shortfall {
  readonly active: number;
  readonly reactive: number;
}

/** The work is that of both runs. */
export interface Finding extends Pick<Ending, 'iterations' | 'newtonSteps'> {
  readonly status: OpfStatus;
  readonly point: OperatingPoint;
  /** Only where the grid is infeasible, and some power at the buses would mend that. */
  readonly shortfall?: Shortfall;
  /** Only where the grid is infeasible. */
  readonly inTheWay?: readonly BindingLimit[];
}

/** The strength of the evidence does not depend on the accuracy that was asked of a solution. */
const TOLERANCE = 1e-3;

const RELIEF: Output = {
  min: -Infinity,
  max: Infinity,
  cost: [
    { from: -Infinity, to: 0, coefficients: [0, -1] },
    { from: 0, to: Infinity, coefficients: [0, 1] },
  ],
};

/** It takes what `runaway` has left of the limits on iterations and time. */
export async function findShortfall(
  executable: Executable,
  plan: Plan,
  controls: Controls,
  runaway: Ending,
): Promise<Finding> {
  const { grid, network } = plan;
  const { iterations, newtonSteps, estimate } = runaway;
  const inTheWay = provenConflict({ grid, network, point: estimate.point });
  if (inTheWay.length > 0)
    return { iterations, newtonSteps, status: 'infeasible', point: estimate.point, inTheWay };

  const relieved = withRelief(plan);
  const check = await run(executable, relieved, {
    ...controls,
    tolerance: TOLERANCE,
    maxIterations: controls.maxIterations - runaway.iterations,
    newton: controls.newton && !plan.method.fixed,
    // The check's figures are not in $/h, so only the count and the clock move on.
    onProgress: ({ iteration, seconds }) =>
      controls.onProgress?.({
        ...runaway.history.at(-1)!,
        iteration: runaway.iterations + iteration,
        seconds,
      }),
  });
  const work = {
    iterations: iterations + check.iterations,
    newtonSteps: newtonSteps + check.newtonSteps,
  };
  const { vm, va, pg, qg } = check.estimate.point;
  const real = network.generators.length;
  const point = { vm, va, pg: pg.slice(0, real), qg: qg.slice(0, real) };
  const verdict = verify(network, point);
  const position = { grid, network, point, verdict };
  const prices = (): Prices => pricesOf(grid, relieved.network, relieved.method.scales, check.estimate);

  if (check.status === 'converged') {
    const total = (outputs: Float64Array): number =>
      outputs.subarray(real).reduce((sum, output) => sum + Math.abs(output), 0);
    const shortfall = { active: total(pg), reactive: total(qg) };
    const cost = shortfall.active + shortfall.reactive;
    // That is several times the error that a converged cost may have.
    return cost > TOLERANCE * costScale(network, relieved.method.scales, cost)
      ? { ...work, status: 'infeasible', point, shortfall, inTheWay: limitsInTheWay(position, prices()) }
      : { ...work, status: 'diverged', point };
  }
  if (check.status === 'runaway' && isPreciseEnough(network, executable.info.precision, TOLERANCE)) {
    const isExceeded = verdict.worst.some(({ kind }) => !kind.endsWith('-balance'));
    if (isExceeded) return { ...work, status: 'infeasible', ...conflictAt(position, prices()) };
  }
  const isNearer = verdict.maxViolation < verify(network, runaway.estimate.point).maxViolation;
  return {
    ...work,
    status: check.status === 'runaway' ? 'diverged' : check.status,
    point: isNearer ? point : runaway.estimate.point,
  };
}

function conflictAt(position: Position, prices: Prices): Pick<Finding, 'point' | 'inTheWay'> {
  const { network } = position;
  const ofBranches = limitsInTheWay(position, prices).filter(({ table }) => table === 'branch');
  const rated = new Set(ofBranches.filter(({ kind }) => kind === 'rateA').map(({ row }) => row - 1));
  const { point, pulls } = easeVoltages(
    network,
    position.point,
    network.branches.filter(({ row }) => rated.has(row)),
  );
  const bus = prices.bus.map((own, at) => {
    const pull = pulls.get(at) ?? 0;
    return { ...own, muVmax: Math.max(pull, 0), muVmin: Math.max(-pull, 0) };
  });
  const eased = { ...position, point, verdict: verify(network, point) };
  const ofBuses = limitsInTheWay(eased, { bus, gen: [], branch: [], dcline: [] });
  const [first, ...rest] = ofBranches;
  return { point, inTheWay: first ? [first, ...ofBuses.slice(0, 2), ...rest, ...ofBuses.slice(2)] : ofBuses };
}

function withRelief(plan: Plan): Plan {
  const { buses, generators } = plan.network;
  const free = ({ min, max }: Output): Output => ({ min, max, cost: noCost(min, max) });
  const network: Network = {
    ...plan.network,
    generators: [
      ...generators.map((plant) => ({
        ...plant,
        active: free(plant.active),
        reactive: free(plant.reactive),
      })),
      ...buses.map((_, bus): Generator => ({ table: 'gen', row: -1, bus, active: RELIEF, reactive: RELIEF })),
    ],
  };
  const method = { scales: { price: 1, power: plan.method.scales.power } };
  const guess = { prices: new Float64Array(buses.length), pg: new Float64Array(network.generators.length) };
  guess.pg.set(meritOrder(plan.network).pg);
  const start = coldStart(network, method, guess);
  return { ...plan, network, method, start, age: 0, fromSolution: false, runawayPrice: RUNAWAY_PRICE };
}
