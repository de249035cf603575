/** The penalties of the next epoch: each copy's base, times the factor it has earned, times the geometric mean of its bus's price and the grid's. */
import { Balancing } from '../../../algorithms/admm/balancing.js';
import type { Iterate } from '../../../algorithms/admm/component.js';
import { type Int, type KernelSource, real, type Real, type Warp } from '../../../core/index.js';
import { totals } from './totals.js';
import {
  branch,
  branchPoints,
  buses,
  END,
  firmness,
  generator,
  lines,
  plants,
  settings,
  voltageFirmness,
} from './tables.js';

export const branchBalancing = new Balancing(branch);
export const generatorBalancing = new Balancing(generator);

/** The bases of a branch end's copies, as multiples of its `rhoPower` and `rhoVoltage`. */
const SHARES = [1, 0.7, 1.5, 1] as const;
/** A flow limit's penalty against that of the active flows. At 5, its multiplier all but settles in one step. */
export const LIMIT_SHARE = 5;

/** Of the factors. */
const POWER_RANGE = [0.2, 1e6] as const;
const VOLTAGE_RANGE = [0.1, 1e6] as const;
const END_RANGES = [POWER_RANGE, POWER_RANGE, VOLTAGE_RANGE, VOLTAGE_RANGE];

/** How many times the curvature the least penalties are, and how much of them outlasts an epoch. */
const [SAFETY, VOLTAGE_SAFETY, PERSISTENCE] = [6, 8, 0.9];
/** How far the angle across a branch may move before its penalties are next set. */
const ANGLE_DRIFT = 0.03;

function priceFactor(warp: Warp, bus: Int): Real {
  const { price, reactivePrice } = buses.load(warp, bus);
  const { level } = totals.load(warp, 0);
  return real`sqrt(${level} * max(sqrt(${price}^2 + ${reactivePrice}^2), ${level}))`;
}

export const balanceBranches: KernelSource = {
  body(warp) {
    const ranges = [...END_RANGES, ...END_RANGES];
    branchBalancing.rebalance(
      warp,
      branch.load(warp),
      settings.load(warp, 0),
      totals.load(warp, 0).travel,
      ranges,
    );
  },
};

export const balanceGenerators: KernelSource = {
  body(warp) {
    const ranges = [POWER_RANGE, POWER_RANGE];
    generatorBalancing.rebalance(
      warp,
      generator.load(warp),
      settings.load(warp, 0),
      totals.load(warp, 0).travel,
      ranges,
    );
  },
};

/**
 * The least penalties on a branch's powers and on its voltages. Its prices make its Lagrangian concave, and under too
 * small a penalty it then leaps about. Prices that reward losses bend it along the flows. A difference of price between
 * its ends twists it: a higher voltage at both then carries the same flow at a smaller angle, and no power resists that.
 */
function leastPenalties(warp: Warp, { z, lambda, rho }: Iterate): { power: Real; voltage: Real } {
  const { g, b, shift, rating } = lines.load(warp);
  const [pf, qf, pt, qt] = [0, 1].flatMap((end) =>
    [END.p, END.q].map((kind) => {
      const at = end * END.width + kind;
      return real`${lambda[at]} + ${lambda[branch.copies + end]} * ${z[at]} / ${rating}`;
    }),
  );
  const angle = real`${branchPoints.load(warp).angle} - ${shift}`;
  const even = real`${b} * (${qf} + ${qt}) - ${g} * (${pf} + ${pt})`;
  const odd = real`${b} * (${pt} - ${pf}) + ${g} * (${qt} - ${qf})`;
  const bend = real`max(${even} * cos(${angle}) + ${odd} * sin(${angle}), 0)`;
  const twist = real`abs(${odd} * cos(${angle}) - ${even} * sin(${angle}))`;
  const squaredAdmittance = real`${g}^2 + ${b}^2`;
  const power = real`max(${SAFETY} * (${bend} + ${twist}) / ${squaredAdmittance}, ${PERSISTENCE} * ${warp.load(firmness)})`;

  // The multipliers of the angles equal the twist at a solution, and can run ahead of it.
  const coming = real`max(${twist}, abs(${lambda[END.angle]}), abs(${lambda[END.width + END.angle]}))`;
  const stiffness = real`max(min(${rho[END.p]}, ${rho[END.width + END.p]}), ${power}) * ${squaredAdmittance}`;
  const needed = real`${VOLTAGE_SAFETY} * ${coming} * (abs(${angle}) + ${ANGLE_DRIFT}) + ${coming}^2 / ${stiffness}`;
  return { power, voltage: real`max(${needed}, ${PERSISTENCE} * ${warp.load(voltageFirmness)})` };
}

export const reweighBranches: KernelSource = {
  body(warp) {
    const [line, iterate, factors] = [
      lines.load(warp),
      branch.load(warp),
      warp.loadRow(branchBalancing.factor),
    ];
    const least = leastPenalties(warp, iterate);
    const floors = [least.power, least.power, least.voltage, 0];
    const { fixed } = settings.load(warp, 0);
    const penalties = [line.from, line.to].flatMap((bus, end) => {
      const scale = priceFactor(warp, bus);
      return SHARES.map((share, kind) => {
        const earned = real`${share} * ${scale} * ${factors[end * END.width + kind]}`;
        const base = kind < END.w ? line.rhoPower : line.rhoVoltage;
        return real`${fixed} > 0 ? ${base} : max(${base} * ${earned}, ${floors[kind]})`;
      });
    });
    const limit = real`${LIMIT_SHARE} * max(${penalties[END.p]}, ${penalties[END.width + END.p]})`;
    warp.store(firmness, 0, least.power);
    warp.store(voltageFirmness, 0, least.voltage);
    branch.reweigh(warp, iterate, [...penalties, limit, limit]);
  },
};

export const reweighGenerators: KernelSource = {
  body(warp) {
    const { bus, rhoPower, rhoLeast } = plants.load(warp);
    const [scale, { fixed }] = [priceFactor(warp, bus), settings.load(warp, 0)];
    const penalties = warp
      .loadRow(generatorBalancing.factor)
      .map(
        (factor, kind) =>
          real`max(${rhoPower} * (${fixed} > 0 ? 1 : ${SHARES[kind]} * ${scale} * ${factor}), ${rhoLeast})`,
      );
    generator.reweigh(warp, generator.load(warp), penalties);
  },
};
