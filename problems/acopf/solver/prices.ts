/** The nodal prices, and what each limit costs: the multipliers, in MATPOWER's units. */
import { marginalCostAt } from '../network/costs.js';
import { DEGREE, type Network, type Output } from '../network/network.js';
import { BranchModel } from '../newton/branch-model.js';
import type { Estimate } from '../newton/conditions.js';
import type { BranchResult, BusResult, GeneratorResult } from '../solution.js';
import { slopesOf } from './estimate.js';
import type { Scales } from './method.js';

/** For each element of the network. */
export interface Prices {
  readonly bus: readonly Omit<BusResult, 'id' | 'vm' | 'va'>[];
  readonly gen: readonly Omit<GeneratorResult, 'bus' | 'pg' | 'qg'>[];
  readonly branch: readonly Omit<BranchResult, 'from' | 'to' | 'pf' | 'qf' | 'pt' | 'qt'>[];
}

/** A quantity this near its limit may rest on it: per unit of voltage, radians, or the grid's scale of power. */
const NEAR = 1e-2;

export function pricesOf(network: Network, scales: Scales, estimate: Estimate): Prices {
  const { baseMVA, buses, branches, generators, ramps = [] } = network;
  const { point, prices, flowMultipliers, angleMultipliers, rampMultipliers } = estimate;
  const { vm, va, pg, qg } = point;
  const perMegawatt = scales.price / baseMVA;
  /** A limit has slack or a multiplier, but not both. The lesser of the two is what is left of the solve's error. */
  const held = (multiplier: number, slack: number): number =>
    slack < Math.min(multiplier, NEAR) ? multiplier : 0;
  const heldPower = (multiplier: number, slack: number): number =>
    held(multiplier, slack / scales.power) * perMegawatt;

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
      muAngmin: held(-angleMultipliers[at], Math.abs(angle - angleMin)) * scales.price * DEGREE,
      muAngmax: held(angleMultipliers[at], Math.abs(angleMax - angle)) * scales.price * DEGREE,
    };
  });
  const bus = buses.map(({ vmin, vmax }, at) => ({
    // Adding 0 turns -0, which JSON lacks, into 0.
    price: (prices[2 * at] * scales.price) / baseMVA + 0,
    reactivePrice: (prices[2 * at + 1] * scales.price) / baseMVA + 0,
    muVmax: held(pull[at], vmax - vm[at]) * scales.price,
    muVmin: held(-pull[at], vm[at] - vmin) * scales.price,
  }));

  const earnings = generators.map((plant) => prices[2 * plant.bus]);
  ramps.forEach(({ before, after }, at) => {
    earnings[before] += rampMultipliers![at];
    earnings[after] -= rampMultipliers![at];
  });
  const ofOutput = ({ min, max, cost }: Output, output: number, price: number): [number, number] => {
    const profit = (limit: number): number => price - marginalCostAt(cost, limit) / scales.price;
    return [heldPower(profit(max), max - output), heldPower(-profit(min), output - min)];
  };
  const gen = generators.map((plant, at) => {
    const [muPmax, muPmin] = ofOutput(plant.active, pg[at], earnings[at]);
    const [muQmax, muQmin] = ofOutput(plant.reactive, qg[at], prices[2 * plant.bus + 1]);
    return { muPmax, muPmin, muQmax, muQmin };
  });
  return { bus, gen, branch };
}
