/** Mehrotra's predictor and corrector, with no line search. Near a solution nothing is faster. */
import type { BlockMatrix } from './block-matrix.js';
import type { Conditions } from './conditions.js';
import { type Stepper, stepLengths } from './interior.js';
import type { Limit } from './limits.js';

export class LocalStepper implements Stepper {
  readonly mostSteps = 100;
  readonly patience = 12;

  constructor(
    private readonly conditions: Conditions,
    private readonly matrix: BlockMatrix,
    private readonly leastTarget: number,
  ) {}

  step(): boolean {
    const { conditions, matrix } = this;
    const { limits } = conditions;
    matrix.factor();
    for (const limit of limits) limit.target = 0;
    conditions.step(matrix);
    const reach = stepLengths(limits);
    const [now, predicted] = [complementarity(limits, 0, 0), complementarity(limits, ...reach)];
    const target = Math.max((Math.min(predicted / now, 1) ** 2 * now) / limits.length, this.leastTarget);
    // The second-order term of a predictor that is soon blocked would only mislead.
    const trust = Math.min(...reach);
    for (const limit of limits) limit.target = target - trust * limit.slackStep * limit.multiplierStep;

    const step = conditions.step(matrix);
    const [primal, dual] = stepLengths(limits);
    conditions.movePoint(step, primal);
    conditions.moveMultipliers(step, dual, dual);
    return true;
  }
}

function complementarity(limits: readonly Limit[], primal: number, dual: number): number {
  let sum = 0;
  for (const { slack, slackStep, multiplier, multiplierStep } of limits)
    sum += (slack + primal * slackStep) * (multiplier + dual * multiplierStep);
  return sum;
}
