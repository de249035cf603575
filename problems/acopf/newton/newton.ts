/**
 * Newton's method on the optimality conditions, on the host in f64. It is local, with no line search: it needs
 * ADMM's point and multipliers to start from, and gives up where they are not good enough. Slacks and multipliers
 * stay positive, and their products fall by Mehrotra's rule, so a few limits may still become active or free.
 */
import type { Network } from '../network/network.js';
import type { Scales } from '../solver/method.js';
import { BlockMatrix } from './block-matrix.js';
import { Conditions, type Estimate } from './conditions.js';
import type { Limit } from './limits.js';
import { minimumDegree } from './ordering.js';
import { rampBlocks, rampEdges } from './ramps.js';

const MOST_STEPS = 100;
/** It gives up after this many steps that do not cut the error by the factor. */
const [PATIENCE, PROGRESS] = [12, 0.8];
/** While steps still gain, it goes on past the goal, to this share of it. */
const AIM = 0.01;
/** A step goes at most this share of the way to a slack or multiplier of 0. */
const BOUNDARY = 0.995;
/** Past these, a factorisation takes over 300 MB, or longer than about a hundred ADMM iterations. */
const [MOST_BLOCKS, MOST_PRODUCTS_PER_BRANCH] = [2.4e6, 1500];

export interface Goal {
  /** The size of the cost, in units of the price scale. */
  readonly cost: number;
  /** How far the start may be from optimal, and how near the end must be, as shares of that. */
  readonly startGap: number;
  readonly gap: number;
  readonly violation: number;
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
    const conditions = new Conditions(this.network, this.scales, start);
    const { limits } = conditions;
    conditions.guessBoundMultipliers();
    moveInside(limits, (goal.startGap * goal.cost) / limits.length);
    const leastTarget = (0.1 * AIM * goal.gap * goal.cost) / limits.length;

    let best: { error: number; step: number; estimate?: Estimate } = { error: Infinity, step: 0 };
    for (let step = 0; await this.carryOn(); step++) {
      conditions.linearize(matrix);
      const { violation, gap } = errorsOf(conditions, this.scales);
      const error = Math.max(violation / goal.violation, gap / (goal.gap * goal.cost));
      if (error < PROGRESS * best.error)
        best = { error, step, estimate: error <= 1 ? conditions.estimate() : undefined };
      const isStuck = step - best.step >= (best.estimate ? 2 : PATIENCE);
      if (best.error <= AIM || isStuck || step === MOST_STEPS || !Number.isFinite(error)) break;
      this.steps++;
      matrix.factor();
      takeStep(conditions, matrix, leastTarget);
    }
    return best.estimate;
  }

  private prepareMatrix(): BlockMatrix | null {
    if (this.matrix !== undefined) return this.matrix;
    const { buses, branches } = this.network;
    const pattern = minimumDegree(
      buses.length + rampBlocks(this.network),
      [...branches, ...rampEdges(this.network)],
      {
        entries: MOST_BLOCKS,
        products: MOST_PRODUCTS_PER_BRANCH * branches.length,
      },
    );
    return (this.matrix = pattern ? new BlockMatrix(pattern) : null);
  }
}

/** Raises the lesser of each slack and multiplier until their product is about `product`. */
function moveInside(limits: readonly Limit[], product: number): void {
  for (const limit of limits) {
    const balanced = Math.sqrt(product * limit.scale);
    limit.slack = Math.max(-limit.value, Math.min(balanced, product / limit.multiplier));
    limit.multiplier = Math.max(limit.multiplier, product / limit.slack);
  }
}

/** The gap bounds what a move of each variable by its own size, and the slack in the limits, could still save. */
function errorsOf(
  { mismatch, limits, gradient, x, prices }: Conditions,
  { power }: Scales,
): { violation: number; gap: number } {
  let [violation, gap] = [0, 0];
  mismatch.forEach((value, at) => {
    violation = Math.max(violation, Math.abs(value));
    gap += Math.abs(value * prices[at]);
  });
  for (const { value, multiplier } of limits) {
    violation = Math.max(violation, value);
    gap += Math.abs(value * multiplier);
  }
  gradient.forEach(
    (slope, at) => (gap += Math.abs(slope) * (at < mismatch.length ? 0.01 : Math.abs(x[at]) + power)),
  );
  return { violation, gap };
}

function stepLengths(limits: readonly Limit[]): [primal: number, dual: number] {
  let [primal, dual] = [1, 1];
  for (const { slack, slackStep, multiplier, multiplierStep } of limits) {
    if (slackStep < 0) primal = Math.min(primal, (-BOUNDARY * slack) / slackStep);
    if (multiplierStep < 0) dual = Math.min(dual, (-BOUNDARY * multiplier) / multiplierStep);
  }
  return [primal, dual];
}

function complementarity(limits: readonly Limit[], primal: number, dual: number): number {
  return limits.reduce(
    (sum, limit) =>
      sum + (limit.slack + primal * limit.slackStep) * (limit.multiplier + dual * limit.multiplierStep),
    0,
  );
}

function takeStep(conditions: Conditions, matrix: BlockMatrix, leastTarget: number): void {
  const { limits, x, prices } = conditions;
  for (const limit of limits) limit.target = 0;
  conditions.step(matrix);
  const reach = stepLengths(limits);
  const [now, predicted] = [complementarity(limits, 0, 0), complementarity(limits, ...reach)];
  const target = Math.max((Math.min(predicted / now, 1) ** 2 * now) / limits.length, leastTarget);
  // The second-order term of a predictor that is soon blocked would only mislead.
  const trust = Math.min(...reach);
  for (const limit of limits) limit.target = target - trust * limit.slackStep * limit.multiplierStep;

  const step = conditions.step(matrix);
  const [primal, dual] = stepLengths(limits);
  step.x.forEach((change, at) => (x[at] += primal * change));
  step.prices.forEach((change, at) => (prices[at] += dual * change));
  for (const limit of limits) {
    limit.slack += primal * limit.slackStep;
    limit.multiplier += dual * limit.multiplierStep;
  }
}
