/** The ratio test and the radius update, which Algorithm 1 leaves out. Constants are Lin and Moré's (1999). */
import {
  type Bool,
  holds,
  lanewise,
  real,
  type Real,
  type Scalar,
  type Variable,
  type Vector,
  type Warp,
} from '../../core/index.js';
import { dot, product } from '../linear/blas.js';
import { weightedDot } from './geometry.js';
import type { Model } from './model.js';

const [acceptRatio, poorRatio, goodRatio] = [1e-4, 0.25, 0.75];
const [strongShrink, mildShrink, strongGrowth] = [0.25, 0.5, 4];
/** Their factor of 4 is kept for a model that proves nearly exact: in a curved valley it makes every other step fail. */
const [mildGrowth, nearlyExact] = [2, 0.05];

/** Rounding error in the objective is taken to be at most this many units in the last place of its terms. */
const roundingUnits = 32;

/** What the model promised for the step under trial. */
export class Forecast {
  readonly reduction: Variable;
  /** gᵀs */
  readonly slope: Variable;
  /** ‖s‖, in the norm of the trust region. */
  readonly length: Variable;
  /** The size of the terms that the objective may be a difference of, judged from the model. */
  readonly magnitude: Variable;
  /** Whether the step goes all the way to the model's minimum. */
  readonly isFull: Variable;

  constructor(private readonly warp: Warp) {
    this.isFull = warp.variable(false);
    [this.reduction, this.slope, this.length, this.magnitude] = [0, 0, 0, 0].map((zero) =>
      warp.variable(zero),
    );
  }

  /** `gradient` is the true one, and `s` the step as rounded. Returns sᵀAs. */
  record({ x, hessian, weights }: Model, value: Scalar, gradient: Vector, s: Vector): Real {
    const { warp } = this;
    const curvature = dot(warp, s, product(warp, hessian, s));
    this.slope.set(dot(warp, gradient, s));
    this.reduction.set(real`-${this.slope} - ${curvature} / 2`);
    this.length.set(real`sqrt(${weightedDot(warp, weights, s, s)})`);
    this.magnitude.set(real`abs(${value}) + ${weightedDot(warp, weights, x, x)}`);
    return curvature;
  }

  /** For a step that the model says nothing of: it is accepted for any fall that is more than rounding error. */
  recordBlind(length: Real): void {
    this.reduction.set(
      real`${(roundingUnits * this.warp.format.epsilon) / acceptRatio} * ${this.magnitude} + ${this.warp.format.tiny}`,
    );
    this.slope.set(0);
    this.length.set(length);
    this.isFull.set(false);
  }

  /** Whether a change this small could be rounding error. */
  isLostInRounding(change: Scalar): Bool {
    return holds`abs(${change}) <= ${roundingUnits * this.warp.format.epsilon} * ${this.magnitude}`;
  }

  /**
   * How much the objective fell. Where the difference of two values is rounding error, the mean of the slopes
   * at the two ends still tells, and it is believed when it agrees with the model. `hidden` is the size of terms
   * that may have cancelled without a trace, as those of 1 − cos x do at 0.
   */
  actualReduction(difference: Real, hidden: Real, x: Vector, trial: Vector, trialGradient: Vector): Real {
    const { warp, reduction } = this;
    const actual = warp.variable(difference);
    const rounding = real`${roundingUnits * warp.format.epsilon} * (${this.magnitude} + ${hidden})`;
    warp.when(holds`${difference} == 0 || max(abs(${difference}), abs(${reduction})) <= ${rounding}`, () => {
      const estimate = real`-(${this.slope} + ${dot(warp, trialGradient, lanewise`${trial} - ${x}`)}) / 2`;
      actual.set(
        real`abs(${estimate} - ${reduction}) <= ${reduction} / 2 ? ${estimate} : min(${estimate}, ${difference})`,
      );
    });
    return actual.get();
  }

  accepts(actual: Real): Bool {
    return holds`${this.reduction} > 0 && ${actual} > ${acceptRatio} * ${this.reduction}`;
  }

  nextRadius(radius: Scalar, accepted: Bool, actual: Real): Real {
    const { reduction, slope, length } = this;
    // Where a parabola through the two values and the first slope has its minimum, in units of the step.
    const bend = real`-${actual} - ${slope}`;
    const best = real`${length} * (${bend} > 0 ? max(${strongShrink}, -${slope} / (2 * ${bend})) : ${accepted} ? ${strongGrowth} : ${strongShrink})`;
    const least = real`!${accepted} ? 0 : ${actual} < ${goodRatio} * ${reduction} ? ${strongShrink} : 1`;
    const growth = real`abs(${actual} - ${reduction}) < ${nearlyExact} * ${reduction} ? ${strongGrowth} : ${mildGrowth}`;
    const most = real`${accepted} && ${actual} >= ${poorRatio} * ${reduction} ? ${growth} : ${mildShrink}`;
    const largest = Math.sqrt(this.warp.format.huge);
    return real`min(max(${least} * ${radius}, min(${most} * ${radius}, ${best})), ${largest})`;
  }
}
