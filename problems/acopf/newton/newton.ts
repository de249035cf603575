/**
 * Newton's method on the optimality conditions, on the host in f64: primal-dual interior-point steps from ADMM's
 * point and multipliers. Slacks and multipliers stay positive, so limits may still become active or free.
 */
import type { Network } from '../network/network.js';
import type { Scales } from '../solver/method.js';
import { BlockMatrix } from './block-matrix.js';
import { Conditions, type Estimate } from './conditions.js';
import { GuardedStepper } from './guarded.js';
import { equationErrors, moveInside } from './interior.js';
import { LocalStepper } from './local.js';
import { minimumDegree } from './ordering.js';
import { countBlocks, tieEdges } from './ties.js';

/** A step gains if it cuts the error by this factor. */
const PROGRESS = 0.8;
/** While steps still gain, it goes on past the goal, to this share of it. */
const AIM = 0.01;
/** Past these, a factorisation takes over 300 MB, or longer than about a hundred ADMM iterations. */
const [MOST_BLOCKS, MOST_PRODUCTS_PER_BRANCH] = [2.4e6, 1500];

export interface Goal {
  /** The size of the cost, and the level of the prices, in units of the price scale. */
  readonly cost: number;
  readonly level: number;
  /** How far the start may be from optimal, and how near the end must be, as shares of the cost. */
  readonly startGap: number;
  readonly gap: number;
  readonly violation: number;
  /** Whether the start may be far from a solution. */
  readonly isFar: boolean;
}

export class Newton {
  /** All that it has taken. */
  steps = 0;
  private matrix: BlockMatrix | null | undefined;

  /** `carryOn` is awaited before each step, and may end the attempt. */
  constructor(
    private readonly network: Network,
    private readonly scales: Scales,
    private readonly carryOn: () => Promise<boolean>,
  ) {}

  /** Returns nothing where it fails, or where the grid is too densely meshed for it to pay. */
  async refine(start: Estimate, goal: Goal): Promise<Estimate | undefined> {
    const matrix = this.prepareMatrix();
    if (!matrix) return undefined;
    // The shifts that keep the matrix regular suit prices of about 1.
    const scales = { ...this.scales, price: this.scales.price * goal.level };
    const conditions = new Conditions(this.network, scales, repriced(start, 1 / goal.level));
    const { limits } = conditions;
    const cost = goal.cost / goal.level;
    const [product, least] = [goal.startGap, 0.1 * AIM * goal.gap].map((gap) => (gap * cost) / limits.length);
    conditions.guessBoundMultipliers();
    moveInside(limits, product);
    const stepper = goal.isFar
      ? new GuardedStepper(conditions, matrix, least, product)
      : new LocalStepper(conditions, matrix, least);

    let best: { error: number; step: number; estimate?: Estimate } = { error: Infinity, step: 0 };
    for (let step = 0; await this.carryOn(); step++) {
      conditions.linearize(matrix);
      const { violation, gap } = errorsOf(conditions);
      const error = Math.max(violation / goal.violation, gap / (goal.gap * cost));
      if (error < PROGRESS * best.error || (error <= 1 && !best.estimate))
        best = { error, step, estimate: error <= 1 ? conditions.estimate() : undefined };
      const isStuck = step - best.step >= (best.estimate ? 2 : stepper.patience);
      if (best.error <= AIM || isStuck || step === stepper.mostSteps || !Number.isFinite(error)) break;
      this.steps++;
      if (!stepper.step()) break;
      const [isOptimal, isFeasible] = [gap <= goal.gap * cost, violation <= goal.violation];
      if (isOptimal && !isFeasible) conditions.favourFeasibility();
      if (isFeasible && !isOptimal) conditions.favourOptimality();
    }
    return best.estimate && repriced(best.estimate, goal.level);
  }

  private prepareMatrix(): BlockMatrix | null {
    if (this.matrix !== undefined) return this.matrix;
    const { branches } = this.network;
    const pattern = minimumDegree(countBlocks(this.network), [...branches, ...tieEdges(this.network)], {
      entries: MOST_BLOCKS,
      products: MOST_PRODUCTS_PER_BRANCH * (branches.length + 1),
    });
    return (this.matrix = pattern ? new BlockMatrix(pattern) : null);
  }
}

function repriced(estimate: Estimate, factor: number): Estimate {
  const times = (values: Float64Array): Float64Array => values.map((value) => value * factor);
  return {
    point: estimate.point,
    prices: times(estimate.prices),
    flowMultipliers: times(estimate.flowMultipliers),
    angleMultipliers: times(estimate.angleMultipliers),
    tieMultipliers: times(estimate.tieMultipliers),
  };
}

/** The gap includes what the slack in the limits could still save. */
function errorsOf(conditions: Conditions): { violation: number; gap: number } {
  let { violation, gap } = equationErrors(conditions);
  for (const { value, multiplier } of conditions.limits) {
    violation = Math.max(violation, value);
    gap += Math.abs(value * multiplier);
  }
  return { violation, gap };
}
