/** The nodal prices, and what each limit costs: the multipliers, in MATPOWER's units. */
import { DC_LINE, type Grid } from '../case/grid.js';
import { marginalCostAt } from '../network/costs.js';
import { DEGREE, type Network, type Output, tiedSum } from '../network/network.js';
import { BranchModel } from '../newton/branch-model.js';
import type { Estimate } from '../newton/conditions.js';
import type { BranchResult, BusResult, DcLineResult, GeneratorResult } from '../solution.js';
import { slopesOf } from './estimate.js';
import type { Scales } from './method.js';

type OfFlows = 'from' | 'to' | 'pf' | 'qf' | 'pt' | 'qt';

/** For each element of the network. */
export interface Prices {
  readonly bus: readonly Omit<BusResult, 'id' | 'vm' | 'va'>[];
  readonly gen: readonly Omit<GeneratorResult, 'bus' | 'pg' | 'qg'>[];
  readonly branch: readonly Omit<BranchResult, OfFlows>[];
  readonly dcline: readonly Omit<DcLineResult, OfFlows>[];
  /** For each tie that is a capability curve, in $/MVArh. */
  readonly curves?: readonly number[];
}

/** A quantity this near its limit may rest on it: per unit of voltage, radians, or the grid's scale of power. */
const NEAR = 1e-2;

/** A limit has slack or a multiplier, but not both. The lesser of the two is what is left of the solve's error. */
function held(multiplier: number, slack: number): number {
  return multiplier > 0 && slack < Math.min(multiplier, NEAR) ? multiplier : 0;
}

/** As `held`, for a limit on power, and in $/MWh. */
type HeldPower = (multiplier: number, slack: number) => number;

export function pricesOf(grid: Grid, network: Network, scales: Scales, estimate: Estimate): Prices {
  const { baseMVA, buses, branches } = network;
  const { point, prices, flowMultipliers, angleMultipliers } = estimate;
  const { vm, va } = point;
  const heldPower: HeldPower = (multiplier, slack) =>
    (held(multiplier, slack / scales.power) * scales.price) / baseMVA;

  // What a rise of each voltage would save, limits on it aside.
  const pull = buses.map(
    ({ gs, bs }, bus) => 2 * vm[bus] * (prices[2 * bus + 1] * bs - prices[2 * bus] * gs),
  );
  const model = new BranchModel();
  const branch = branches.map((line, at) => {
    const { from, to, rating, angleMin, angleMax } = line;
    const angle = va[from] - va[to];
    model.evaluate(line, angle, vm[from], vm[to]);
    const slopes = slopesOf(model, line, at, estimate);
    pull[from] -= slopes[1];
    pull[to] -= slopes[3];
    const [pf, qf, pt, qt] = model.flows;
    return {
      muSf: heldPower(flowMultipliers[2 * at], rating - Math.hypot(pf, qf)),
      muSt: heldPower(flowMultipliers[2 * at + 1], rating - Math.hypot(pt, qt)),
      muAngmin: held(-angleMultipliers[at], angle - angleMin) * scales.price * DEGREE,
      muAngmax: held(angleMultipliers[at], angleMax - angle) * scales.price * DEGREE,
    };
  });
  const bus = buses.map(({ vmin, vmax }, at) => ({
    // Adding 0 turns -0, which JSON lacks, into 0.
    price: (prices[2 * at] * scales.price) / baseMVA + 0,
    reactivePrice: (prices[2 * at + 1] * scales.price) / baseMVA + 0,
    muVmax: held(pull[at], vmax - vm[at]) * scales.price,
    muVmin: held(-pull[at], vm[at] - vmin) * scales.price,
  }));
  return { bus, branch, ...outputPrices(grid, network, scales, estimate, heldPower) };
}

function outputPrices(
  grid: Grid,
  { generators, ties, dcLines }: Network,
  scales: Scales,
  { point, prices, tieMultipliers }: Estimate,
  heldPower: HeldPower,
): Omit<Prices, 'bus' | 'branch'> {
  const earnings = generators.flatMap(({ bus }) => [prices[2 * bus], prices[2 * bus + 1]]);
  // As in MATPOWER, a capability curve's multiplier is split into a part along P and a part along Q, which join the box's.
  const fromCurves = new Float64Array(earnings.length);
  const curves = ties.map((tie, at) => {
    const { kind, outputs, weights, high } = tie;
    outputs.forEach((output, k) => (earnings[output] -= weights[k] * tieMultipliers[at]));
    if (kind !== 'capability') return 0;
    const multiplier = heldPower(tieMultipliers[at], high - tiedSum(tie, point));
    outputs.forEach((output, k) => (fromCurves[output] += weights[k] * multiplier));
    return multiplier * Math.abs(weights[1]);
  });
  const ofOutput = ({ min, max, cost }: Output, output: number, price: number): [number, number] => {
    const profit = (limit: number): number => price - marginalCostAt(cost, limit) / scales.price;
    return [heldPower(profit(max), max - output), heldPower(-profit(min), output - min)];
  };
  const gen = generators.map(({ active, reactive }, at) => {
    const [[muPmax, muPmin], [muQmax, muQmin]] = [active, reactive].map((output, side) => {
      const [up, down] = ofOutput(output, (side ? point.qg : point.pg)[at], earnings[2 * at + side]);
      const net = up - down + fromCurves[2 * at + side];
      return [Math.max(net, 0), Math.max(-net, 0)];
    });
    return { muPmax, muPmin, muQmax, muQmin };
  });
  const dcline = dcLines.map(({ row, from, to, efficiency }) => {
    // Both ends meet their limits together, so only the worth of the flow as a whole is defined.
    const price = earnings[2 * from] - efficiency * earnings[2 * to];
    const [atLeast, atMost] = ofOutput(generators[from].active, point.pg[from], price);
    const perUnitOf = (column: number): number => (grid.dcline![row][column] < 0 ? efficiency : 1);
    return {
      muPmin: atLeast / perUnitOf(DC_LINE.pmin),
      muPmax: atMost / perUnitOf(DC_LINE.pmax),
      muQminf: gen[from].muQmin,
      muQmaxf: gen[from].muQmax,
      muQmint: gen[to].muQmin,
      muQmaxt: gen[to].muQmax,
    };
  });
  return { gen, dcline, curves };
}
