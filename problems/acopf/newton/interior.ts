/** What both kinds of Newton step do with the slacks and the multipliers, which stay positive. */
import type { Conditions } from './conditions.js';
import type { Limit } from './limits.js';

/** A step goes at most this share of the way to a slack or multiplier of 0. */
const BOUNDARY = 0.995;

/** One way to step. `conditions` are linearised into the matrix before each call. */
export interface Stepper {
  /** How many steps it may take, and how many in a row may fail to cut the error. */
  readonly mostSteps: number;
  readonly patience: number;
  /** False where it finds no step. */
  step(): boolean;
}

/** Raises the lesser of each slack and multiplier until their product is about `product`. */
export function moveInside(limits: readonly Limit[], product: number): void {
  for (const limit of limits) {
    const balanced = Math.sqrt(product * limit.scale);
    limit.slack = Math.max(-limit.value, Math.min(balanced, product / limit.multiplier));
    limit.multiplier = Math.max(limit.multiplier, product / limit.slack);
  }
}

export function stepLengths(limits: readonly Limit[]): [primal: number, dual: number] {
  let [primal, dual] = [1, 1];
  for (const { slack, slackStep, multiplier, multiplierStep } of limits) {
    if (slackStep < 0) primal = Math.min(primal, (-BOUNDARY * slack) / slackStep);
    if (multiplierStep < 0) dual = Math.min(dual, (-BOUNDARY * multiplier) / multiplierStep);
  }
  return [primal, dual];
}

/** The worst violation, and what the errors in the equations and in the gradient may be worth. */
export function equationErrors(conditions: Conditions): { violation: number; gap: number } {
  const { mismatch, equations, gradient, x, prices, scales } = conditions;
  let [violation, gap] = [0, 0];
  for (let at = 0; at < mismatch.length; at++) {
    violation = Math.max(violation, Math.abs(mismatch[at]));
    gap += Math.abs(mismatch[at] * prices[at]);
  }
  for (const { value, multiplier } of equations) {
    violation = Math.max(violation, Math.abs(value));
    gap += Math.abs(value * multiplier);
  }
  // That is what a move of each variable by its own size could still save.
  for (let at = 0; at < x.length; at++)
    gap += Math.abs(gradient[at]) * (at < mismatch.length ? 0.01 : Math.abs(x[at]) + scales.power);
  return { violation, gap };
}
