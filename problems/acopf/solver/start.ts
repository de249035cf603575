/** The buffers that carry a solve from one iteration to the next, and their contents at a cold start. */
import type { BufferShape } from '../../../core/index.js';
import { branchBalancing, generatorBalancing, LIMIT_SHARE } from '../kernels/penalties.js';
import { branch, branchPoints, dispatch, firmness, generator } from '../kernels/tables.js';
import { tie, tieBalancing } from '../kernels/ties.js';
import type { Network } from '../network/network.js';
import type { MeritOrder } from './merit-order.js';
import { basePenalties, type Method } from './method.js';
import { type Contents, leastPenalty } from './upload.js';
import { tick } from '../set-up.js';

export type Kind = 'branches' | 'generators' | 'ties';

export const carried: Readonly<Record<Kind, readonly BufferShape[]>> = {
  branches: [branch.state, branch.penalty, branchBalancing.factor, firmness, branchPoints.buffer],
  generators: [generator.state, generator.penalty, generatorBalancing.factor, dispatch.buffer],
  ties: [tie.state, tie.penalty, tieBalancing.factor],
};

/** Those that the network's program has buffers for. */
export function kindsOf({ ties }: Network): Kind[] {
  return ties.length > 0 ? ['branches', 'generators', 'ties'] : ['branches', 'generators'];
}

/** Flat voltages, no flow, and the merit order's outputs and prices. */
export function coldStart(
  network: Network,
  method: Method,
  { prices, pg }: Pick<MeritOrder, 'prices' | 'pg'>,
): Contents {
  const contents: Record<string, Float64Array> = {};
  for (const kind of kindsOf(network)) {
    for (const { name, width } of carried[kind])
      contents[name] = new Float64Array(network[kind].length * width);
  }
  const set = ({ name, width }: BufferShape, row: number, cells: readonly number[]): void =>
    contents[name].set(cells, row * width);
  contents[branchBalancing.factor.name].fill(1);
  contents[generatorBalancing.factor.name].fill(1);

  network.branches.forEach((line, row) => {
    tick();
    const { rhoPower, rhoVoltage } = basePenalties(method, line);
    const [end, limit] = [[rhoPower, rhoPower, rhoVoltage, rhoVoltage], LIMIT_SHARE * rhoPower];
    const lift = prices[line.from] / method.scales.price / rhoPower;
    set(branch.penalty, row, [...end, ...end, limit, limit]);
    set(branch.state, row, [lift, 0, 0, 0, lift]);
  });
  network.generators.forEach((plant, row) => {
    const rho = Math.max(basePenalties(method).rhoPower, leastPenalty(plant, method));
    set(generator.penalty, row, [rho, rho]);
    set(generator.state, row, [pg[row] - prices[plant.bus] / method.scales.price / rho]);
    set(dispatch.buffer, row, [pg[row]]);
  });
  network.ties.forEach(({ outputs }, row) => {
    set(
      tie.state,
      row,
      outputs.map((output) => (output & 1 ? 0 : pg[output >> 1])),
    );
    set(
      tie.penalty,
      row,
      outputs.map((output) => contents[generator.penalty.name][output]),
    );
    set(tieBalancing.factor, row, [1, 1]);
  });
  return contents;
}
