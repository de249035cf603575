/** The penalties of the next epoch: each copy's base, times the factor it has earned, times the root of its bus's price. */
import { Balancing } from '../../../algorithms/admm/balancing.js';
import { sum } from '../../../algorithms/admm/reduction.js';
import { type Int, type KernelSource, real, type Real, type Warp } from '../../../core/index.js';
import { totals } from './totals.js';
import { branch, branchPoints, buses, END, firmness, generator, lines, plants, settings } from './tables.js';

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

/** How many times the curvature the least penalty is, and how much of it outlasts an epoch. */
const [SAFETY, PERSISTENCE] = [6, 0.9];

function priceFactor(warp: Warp, bus: Int): Real {
  const { price, reactivePrice } = buses.load(warp, bus);
  return real`sqrt(sqrt(max(${price}^2 + ${reactivePrice}^2, 1)))`;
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

export const reweighBranches: KernelSource = {
  body(warp) {
    const [line, iterate, factors] = [
      lines.load(warp),
      branch.load(warp),
      warp.loadRow(branchBalancing.factor),
    ];
    const { g, b, shift, rating } = line;
    const { z, lambda } = iterate;

    // Prices that reward losses make the branch's Lagrangian concave. Under too small a penalty it then leaps about.
    const [pf, qf, pt, qt] = [0, 1].flatMap((end) =>
      [END.p, END.q].map((kind) => {
        const at = end * END.width + kind;
        return real`${lambda[at]} + ${lambda[branch.copies + end]} * ${z[at]} / ${rating}`;
      }),
    );
    const angle = real`${branchPoints.load(warp).angle} - ${shift}`;
    const even = real`${b} * (${qf} + ${qt}) - ${g} * (${pf} + ${pt})`;
    const odd = real`${b} * (${pt} - ${pf}) + ${g} * (${qt} - ${qf})`;
    const curvature = sum([
      real`max(${even} * cos(${angle}) + ${odd} * sin(${angle}), 0)`,
      real`abs(${odd} * cos(${angle}) - ${even} * sin(${angle}))`,
    ]);
    const least = real`max(${SAFETY} * ${curvature} / (${g}^2 + ${b}^2), ${PERSISTENCE} * ${warp.load(firmness)})`;

    const { fixed } = settings.load(warp, 0);
    const penalties = [line.from, line.to].flatMap((bus, end) => {
      const scale = priceFactor(warp, bus);
      return SHARES.map((share, kind) => {
        const earned = real`${share} * ${scale} * ${factors[end * END.width + kind]}`;
        const [base, floor] = kind < END.w ? [line.rhoPower, least] : [line.rhoVoltage, 0];
        return real`${fixed} > 0 ? ${base} : max(${base} * ${earned}, ${floor})`;
      });
    });
    const limit = real`${LIMIT_SHARE} * max(${penalties[END.p]}, ${penalties[END.width + END.p]})`;
    warp.store(firmness, 0, least);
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
