/**
 * Steps that are safe far from a solution, after Wächter and Biegler (2006). The barrier falls only once its own
 * problem is about solved. The Hessian is shifted until the factors show a minimum, so that the step leads downhill.
 * And a filter shortens the step until it cuts either the barrier's cost or the violation.
 */
import type { BlockMatrix } from './block-matrix.js';
import type { Conditions, Step } from './conditions.js';
import { equationErrors, type Stepper, stepLengths } from './interior.js';

/** The barrier falls by the factor when the errors are worth less than so many times its own gap. */
const [BARRIER_FALL, BARRIER_ERROR] = [0.2, 3];
const SHIFT = { first: 1e-3, rise: 8, fall: 4, most: 1e12 };
/** The share of the violation that a step must gain, and how many times the first violation it may reach. */
const [MARGIN, MOST_VIOLATION] = [1e-5, 10];
const [MOST_HALVINGS, MOST_SHORT_STEPS] = [8, 3];

interface Merit {
  readonly cost: number;
  readonly violation: number;
}

export class GuardedStepper implements Stepper {
  readonly mostSteps = 300;
  readonly patience = 100;
  private lastShift = SHIFT.first * SHIFT.fall;
  /** No later point may be as bad as one of these in both respects. */
  private filter: Merit[] = [];
  private shortSteps = 0;
  private mostViolation: number | undefined;

  constructor(
    private readonly conditions: Conditions,
    private readonly matrix: BlockMatrix,
    private readonly leastBarrier: number,
    private barrier: number,
  ) {}

  step(): boolean {
    const { conditions, matrix } = this;
    const { limits } = conditions;
    if (this.barrierError() <= BARRIER_ERROR * this.barrier * limits.length) {
      this.barrier = Math.max(BARRIER_FALL * this.barrier, this.leastBarrier);
      this.filter = [];
    }
    if (!this.factor()) return false;
    for (const limit of limits) limit.target = this.barrier;
    const step = conditions.step(matrix);
    const [longest, dual] = stepLengths(limits);
    const primal = this.search(step, longest);
    conditions.moveMultipliers(step, primal, dual);
    return true;
  }

  private barrierError(): number {
    let error = equationErrors(this.conditions).gap;
    for (const { value, slack, multiplier } of this.conditions.limits)
      error += Math.abs(slack * multiplier - this.barrier) + Math.abs(value + slack) * multiplier;
    return error;
  }

  /** At a minimum, the matrix has one negative eigenvalue for each multiplier among its unknowns, and no more. */
  private factor(): boolean {
    const { conditions, matrix } = this;
    let shift = this.lastShift / SHIFT.fall;
    while (matrix.factor() > conditions.multiplierUnknowns) {
      if (shift > SHIFT.most) return false;
      conditions.linearize(matrix, shift);
      this.lastShift = shift;
      shift *= SHIFT.rise;
    }
    return true;
  }

  /** Moves the point, and returns the length that it took. */
  private search(step: Step, longest: number): number {
    const { conditions } = this;
    const start = this.merit();
    this.mostViolation ??= MOST_VIOLATION * Math.max(start.violation, conditions.scales.power);
    // Curvature can make a good step look bad in both respects, so a filter that keeps cutting steps short is dropped.
    const isStalled = this.shortSteps >= MOST_SHORT_STEPS;
    if (isStalled) this.filter = [];
    const bars = isStalled ? [] : [...this.filter, start];
    let length = longest;
    conditions.movePoint(step, length);
    for (let halvings = 0; ; halvings++) {
      conditions.linearize();
      const { cost, violation } = this.merit();
      const passes = (bar: Merit): boolean =>
        violation <= (1 - MARGIN) * bar.violation || cost <= bar.cost - MARGIN * bar.violation;
      if ((violation <= this.mostViolation && bars.every(passes)) || halvings === MOST_HALVINGS) {
        if (!isStalled && cost >= start.cost) this.filter.push(start);
        this.shortSteps = halvings > 1 ? this.shortSteps + 1 : 0;
        break;
      }
      length /= 2;
      conditions.movePoint(step, -length);
    }
    for (const limit of conditions.limits) limit.slack = Math.max(limit.slack, -limit.value);
    return length;
  }

  private merit(): Merit {
    const { limits, equations, mismatch } = this.conditions;
    let [cost, violation] = [this.conditions.cost(), 0];
    for (const { value, slack } of limits) {
      // A limit may take all the slack that it has.
      const taken = Math.max(slack, -value);
      cost -= this.barrier * Math.log(taken);
      violation += Math.abs(value + taken);
    }
    for (const { value } of equations) violation += Math.abs(value);
    for (const value of mismatch) violation += Math.abs(value);
    return { cost, violation };
  }
}
