/** Between ADMM's state, with a multiplier for every copy, and an operating point with its prices. */
import { branch, branchPoints, buses, dispatch, END, generator } from '../kernels/tables.js';
import { tie } from '../kernels/ties.js';
import { type Branch, clamp, type Network } from '../network/network.js';
import { BranchModel } from '../newton/branch-model.js';
import type { Estimate } from '../newton/conditions.js';
import type { Contents } from './upload.js';

/** Within this many radians, a branch rests on an angle limit. */
const RESTING = 1e-6;

/** The slopes of a branch's priced flows and flow limits by θf, vf, θt and vt. It leaves the flows in `model`. */
export function slopesOf(
  model: BranchModel,
  line: Branch,
  row: number,
  { prices, flowMultipliers }: Omit<Estimate, 'point'>,
): number[] {
  const weights = model.flows.map((flow, k) => {
    const price = prices[2 * (k < 2 ? line.from : line.to) + (k & 1)];
    return price + (flowMultipliers[2 * row + (k >> 1)] * flow) / line.rating;
  });
  return [0, 1, 2, 3].map((variable) => model.slope(weights, variable));
}

/** `busRows` is the latest bus step's, for the state in `contents`. Limits are met exactly, whatever the device's precision. */
export function estimateOf(network: Network, contents: Contents, busRows: Float64Array): Estimate {
  const angles = buses.column(busRows, 'angle');
  const va = new Float64Array(angles.length);
  for (const { buses: members, reference, referenceAngle } of network.islands) {
    for (const bus of members) va[bus] = referenceAngle + (angles[bus] - angles[reference]);
  }
  const vm = buses
    .column(busRows, 'w')
    .map((w, at) => clamp(Math.sqrt(Math.max(1 + w, 0)), network.buses[at].vmin, network.buses[at].vmax));
  const outputs = (column: 'pg' | 'qg', side: 'active' | 'reactive'): Float64Array =>
    dispatch
      .column(contents[dispatch.name], column)
      .map((output, at) => clamp(output, network.generators[at][side].min, network.generators[at][side].max));
  const [active, reactive] = [buses.column(busRows, 'price'), buses.column(busRows, 'reactivePrice')];

  const [s, rho] = [contents[branch.state.name], contents[branch.penalty.name]];
  const estimate = {
    point: { vm, va, pg: outputs('pg', 'active'), qg: outputs('qg', 'reactive') },
    prices: new Float64Array(2 * vm.length).map((_, at) => (at & 1 ? reactive : active)[at >> 1]),
    flowMultipliers: new Float64Array(2 * network.branches.length).map((_, at) => {
      const cell = branch.width * (at >> 1) + branch.copies + (at & 1);
      return rho[cell] * Math.max(s[cell], 0);
    }),
    angleMultipliers: new Float64Array(network.branches.length),
    tieMultipliers: Float64Array.from(network.ties, ({ weights: [first, second], low, high }, row) => {
      const [state, penalty] = [contents[tie.state.name], contents[tie.penalty.name]];
      const tied = first * state[2 * row] + second * state[2 * row + 1];
      return (
        (tied - clamp(tied, low, high)) / (first ** 2 / penalty[2 * row] + second ** 2 / penalty[2 * row + 1])
      );
    }),
  };
  const model = new BranchModel();
  const across = branchPoints.column(contents[branchPoints.name], 'angle');
  network.branches.forEach((line, row) => {
    if (across[row] > line.angleMin + RESTING && across[row] < line.angleMax - RESTING) return;
    const cell = branch.width * row + END.angle;
    model.evaluate(line, across[row], vm[line.from], vm[line.to]);
    estimate.angleMultipliers[row] =
      -slopesOf(model, line, row, estimate)[0] - rho[cell] * (s[cell] - angles[line.from]);
  });
  return estimate;
}

/** The state, under the penalties in `contents`, at which every component is content with the estimate. */
export function contentsAt(network: Network, contents: Contents, estimate: Estimate): Contents {
  const { point, prices, flowMultipliers, angleMultipliers, tieMultipliers } = estimate;
  const { vm, va, pg, qg } = point;
  const model = new BranchModel();
  const [branchRho, generatorRho] = [contents[branch.penalty.name], contents[generator.penalty.name]];
  const branchState = new Float64Array(branchRho.length);
  network.branches.forEach((line, row) => {
    model.evaluate(line, va[line.from] - va[line.to], vm[line.from], vm[line.to]);
    const slopes = slopesOf(model, line, row, estimate);
    const set = (column: number, z: number, lambda: number): void => {
      branchState[branch.width * row + column] = z + lambda / branchRho[branch.width * row + column];
    };
    [line.from, line.to].forEach((bus, end) => {
      const first = END.width * end;
      set(first + END.p, model.flows[2 * end], prices[2 * bus]);
      set(first + END.q, model.flows[2 * end + 1], prices[2 * bus + 1]);
      set(first + END.w, vm[bus] ** 2 - 1, -slopes[2 * end + 1] / (2 * vm[bus]));
      set(first + END.angle, va[bus], -slopes[2 * end] + (end === 0 ? -1 : 1) * angleMultipliers[row]);
      set(branch.copies + end, 0, flowMultipliers[2 * row + end]);
    });
  });
  const tieState = contents[tie.penalty.name]?.map((rho, at) => {
    const { outputs, weights } = network.ties[at >> 1];
    const output = outputs[at & 1];
    return (output & 1 ? qg : pg)[output >> 1] + (weights[at & 1] * tieMultipliers[at >> 1]) / rho;
  });
  return {
    ...contents,
    ...(tieState && { [tie.state.name]: tieState }),
    [branch.state.name]: branchState,
    [branchPoints.name]: branchPoints.pack(network.branches, ({ from, to }) => ({
      from: vm[from] - 1,
      to: vm[to] - 1,
      angle: va[from] - va[to],
    })),
    [generator.state.name]: generatorRho.map((rho, at) => {
      const price = prices[2 * network.generators[at >> 1].bus + (at & 1)];
      return (at & 1 ? qg : pg)[at >> 1] - price / rho;
    }),
    [dispatch.name]: dispatch.pack(network.generators, (_, at) => ({ pg: pg[at], qg: qg[at], cost: 0 })),
  };
}
