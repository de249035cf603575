/** The host's side of the ramp program: what its buffers start with, and what is read from them. */
import { dispatch, generator } from '../kernels/tables.js';
import { clamp } from '../network/network.js';
import type { Coupling } from '../solver/admm.js';
import type { Plan } from '../solver/plan.js';
import {
  links,
  neighbours,
  ramp,
  rampAllocation,
  rampBalancing,
  rampCount,
  rampSequences,
} from './ramp-program.js';

export function rampCoupling({ network, start }: Plan): Coupling {
  const { branches, generators, ramps = [] } = network;
  const ties = generators.map(() => ({ outOf: -1, into: -1 }));
  ramps.forEach(({ before, after }, row) => (ties[before].outOf = ties[after].into = row));
  const copies = (value: (plant: number) => number): Float64Array =>
    Float64Array.from(ramps.flatMap(({ before, after }) => [value(before), value(after)]));
  const outputs = dispatch.column(start[dispatch.name], 'pg');

  return {
    sequences: rampSequences,
    allocation: rampAllocation(branches.length, generators.length, ramps.length),
    contents: {
      [rampCount.name]: Float64Array.of(ramps.length),
      [links.name]: links.pack(ramps, (row) => row),
      [neighbours.name]: neighbours.pack(ties, (row) => row),
      [ramp.state.name]: copies((plant) => outputs[plant]),
      [ramp.penalty.name]: copies((plant) => start[generator.penalty.name][generator.width * plant]),
      [rampBalancing.factor.name]: copies(() => 1),
    },
    async read(session) {
      const [s, rho] = [await session.read(ramp.state.name), await session.read(ramp.penalty.name)];
      const rampMultipliers = Float64Array.from(ramps, ({ limit }, row) => {
        const change = s[2 * row + 1] - s[2 * row];
        return (change - clamp(change, -limit, limit)) / (1 / rho[2 * row] + 1 / rho[2 * row + 1]);
      });
      return { rampMultipliers };
    },
  };
}
