/**
 * The branch step. Flows depend on the two angles only through their difference, so TRON has three variables:
 * the two voltages and that difference, whose limits are then plain bounds. The angles follow in closed form.
 */
import type { Iterate } from '../../../algorithms/admm/component.js';
import { sum } from '../../../algorithms/admm/reduction.js';
import { differentiated } from '../../../algorithms/tron/objective.js';
import { tron } from '../../../algorithms/tron/tron.js';
import { type KernelSource, real, type Real } from '../../../core/index.js';
import { flows, overloads, squared } from './flows.js';
import { branch, branchPoints, END, lines, settings } from './tables.js';

/** ADMM moves the target anyway, so a branch that is far from it need not get there at once. */
const mostIterations = 10;
/** A warm start is near the answer, so its first Newton step should not be cut short. */
const firstRadius = 1e3;

const POWERS = [END.p, END.q, END.width + END.p, END.width + END.q];
const [FROM_W, TO_W] = [END.w, END.width + END.w];
const [FROM_ANGLE, TO_ANGLE] = [END.angle, END.width + END.angle];

/** The two angle copies as one: springs in series, which pull the difference towards `target`. */
function angleSpring({ s, z, rho }: Iterate): { stiffness: Real; target: Real; ends: Real[] } {
  const ends = [FROM_ANGLE, TO_ANGLE].map((at) => real`2 * ${z[at]} - ${s[at]}`);
  const stiffness = real`${rho[FROM_ANGLE]} * ${rho[TO_ANGLE]} / (${rho[FROM_ANGLE]} + ${rho[TO_ANGLE]})`;
  return { stiffness, target: real`${ends[0]} - ${ends[1]}`, ends };
}

export const branchStep: KernelSource = {
  lanes: 3,
  body(warp) {
    const [line, iterate] = [lines.load(warp), branch.load(warp)];
    const { z, lambda, rho } = iterate;
    const { stiffness, target } = angleSpring(iterate);
    const pull = (at: number, value: Real): Real =>
      real`(${value} - ${z[at]}) * (${lambda[at]} + 0.5 * ${rho[at]} * (${value} - ${z[at]}))`;
    const objective = ([from, to, angle]: readonly Real[]): Real => {
      const powers = flows(line, from, to, angle);
      const limits = overloads(powers, line.rating).map((overload, end) => {
        const at = branch.copies + end;
        return real`0.5 * ${rho[at]} * max(${lambda[at]} / ${rho[at]} + ${overload}, 0)^2`;
      });
      return sum([
        ...powers.map((power, index) => pull(POWERS[index], power)),
        pull(FROM_W, squared(from)),
        pull(TO_W, squared(to)),
        real`0.5 * ${stiffness} * (${angle} - ${target})^2`,
        ...limits,
      ]);
    };
    const box = {
      lower: warp.vector([line.fromMin, line.toMin, line.angleMin]),
      upper: warp.vector([line.fromMax, line.toMax, line.angleMax]),
    };
    const { x } = tron(
      warp,
      differentiated(objective, { guarded: false }),
      warp.loadVector(branchPoints.buffer),
      box,
      {
        tolerance: real`${settings.load(warp, 0).accuracy} * sqrt(${rho[FROM_W]} + ${rho[TO_W]})`,
        maxIterations: mostIterations,
        leaveSaddles: false,
        // Voltages are per unit, and angles in radians.
        typical: warp.vector(1),
        resume: { radius: firstRadius },
      },
    );
    warp.storeVector(branchPoints.buffer, x);
  },
};

export const branchMultiplierStep: KernelSource = {
  body(warp) {
    const [line, iterate, { from, to, angle }] = [
      lines.load(warp),
      branch.load(warp),
      branchPoints.load(warp),
    ];
    const { stiffness, target, ends } = angleSpring(iterate);
    const tension = real`${stiffness} * (${angle} - ${target})`;
    const powers = flows(line, from, to, angle);
    const values = [
      [powers[0], powers[1], squared(from), real`${ends[0]} + ${tension} / ${iterate.rho[FROM_ANGLE]}`],
      [powers[2], powers[3], squared(to), real`${ends[1]} - ${tension} / ${iterate.rho[TO_ANGLE]}`],
      overloads(powers, line.rating),
    ];
    branch.advance(warp, iterate, values.flat(), settings.load(warp, 0).relaxation);
  },
};
