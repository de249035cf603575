/**
 * A penalty for each copy. Over an epoch of some tens of iterations, a copy's penalty rises if its multiplier
 * travelled further than its value, and falls if less far, both in the ρ-weighted norm. So a price that has far
 * to climb, behind a congested line, gets there geometrically instead of at a constant rate.
 */
import { type BufferShape, defineBuffer, type Int, real, type Real, type Warp } from '../../core/index.js';
import type { Component, Iterate } from './component.js';
import { sum } from './reduction.js';

/** The most that a penalty changes in an epoch. */
const largestChange = 4.5;
/** The ratio of the squared travels at which a penalty stays. */
const balance = 1.8;
/** Travel under this share of the mean counts as none. */
const quiet = 0.04;

export interface Epoch {
  /** The power of the ratio of squared travels by which a penalty is multiplied. 0 leaves it. */
  readonly rate: Real;
  /** The weight of the last residual: a copy that swings travels nowhere, yet needs a firmer hand. */
  readonly swing: Real;
}

export class Balancing {
  /** z and λ of each copy when the epoch began. */
  readonly anchor: BufferShape;
  /** How many times its base penalty each copy has earned. */
  readonly factor: BufferShape;

  constructor(private readonly component: Component) {
    this.anchor = defineBuffer(`${component.name}Anchor`, 2 * component.copies);
    this.factor = defineBuffer(`${component.name}Factor`, component.copies);
  }

  /** The sum over the row's copies of the mean of the two squared travels. */
  travel(warp: Warp, row: Int, iterate: Iterate, swing: Real): Real {
    return real`${sum(this.travels(warp, row, iterate, swing).flat())} / 2`;
  }

  /** Updates the factors, within their ranges, and begins the next epoch. */
  rebalance(
    warp: Warp,
    iterate: Iterate,
    { rate, swing }: Epoch,
    meanTravel: Real,
    ranges: readonly (readonly [number, number])[],
  ): void {
    const floor = real`${quiet} * ${meanTravel} + ${warp.format.tiny}`;
    const factors = this.travels(warp, warp.instance, iterate, swing).map(([multiplier, value], at) => {
      const ratio = real`(${multiplier} + ${floor}) / (${balance} * (${value} + ${floor}))`;
      const change = real`clamp(exp(${rate} * log(${ratio})), ${1 / largestChange}, ${largestChange})`;
      return real`clamp(${warp.load(this.factor, at)} * ${change}, ${ranges[at][0]}, ${ranges[at][1]})`;
    });
    const { copies } = this.component;
    warp.storeRow(this.factor, factors);
    warp.storeRow(this.anchor, [...iterate.z.slice(0, copies), ...iterate.lambda.slice(0, copies)]);
  }

  private travels(warp: Warp, row: Int, { z, lambda, rho }: Iterate, swing: Real): [Real, Real][] {
    const { copies, residual } = this.component;
    const [anchor, r] = [warp.loadRow(this.anchor, row), warp.loadRow(residual, row)];
    return Array.from({ length: copies }, (_, at) => [
      real`(${lambda[at]} - ${anchor[copies + at]})^2 / ${rho[at]} + ${swing} * ${rho[at]} * ${r[at]}^2`,
      real`${rho[at]} * (${z[at]} - ${anchor[at]})^2`,
    ]);
  }
}
