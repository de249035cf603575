/** What one observation adds to the objective of a fit. Each loss is about r² / 2 for a small standardised residual r. */
import { holds, real, type Real } from '../../core/index.js';
import type { Point } from './observations.js';

export const lossNames = ['squares', 'poisson', 'huber'] as const;

export type LossName = (typeof lossNames)[number];

export interface LossTerms {
  /** Twice the loss: a squared residual, or a deviance. */
  readonly deviance: Real;
  /** The loss's derivative by the prediction. */
  readonly slope: Real;
  /** What stands in for its second derivative. Never negative. */
  readonly curvature: Real;
}

type Loss = (predicted: Real, point: Point, threshold: Real) => LossTerms;

/** Fisher's 1 / μ grows without limit in an empty bin, where the loss is in truth flat, and would freeze the fit. */
const leastEmptyMean = 1e-4;

/**
 * Past its threshold Huber's loss has no curvature, and reweighted least squares gives it too much to converge
 * quickly. This share of the latter keeps the Hessian definite.
 */
const outlierCurvature = 0.1;

export const losses: Readonly<Record<LossName, Loss>> = {
  squares(predicted, { observed, weight }) {
    const residual = real`${predicted} - ${observed}`;
    const slope = real`${weight} * ${residual}`;
    return { deviance: real`${slope} * ${residual}`, slope, curvature: weight };
  },

  poisson(mean, { observed, weight }) {
    const empty = holds`${observed} == 0`;
    const excess = real`${mean} - ${observed}`;
    // Written so that nothing of the size of the counts cancels. A mean below 0 gives NaN.
    const ratio = real`${mean} / ${observed}`;
    const half = real`${empty} && ${mean} >= 0 ? ${mean} : ${observed} * (${ratio} - 1 - log(${ratio}))`;
    const inverse = real`1 / (${empty} ? max(${mean}, ${leastEmptyMean}) : ${mean})`;
    return {
      deviance: real`2 * ${weight} * ${half}`,
      slope: real`${weight} * (${empty} ? 1 : ${excess} * ${inverse})`,
      curvature: real`${weight} * ${inverse}`,
    };
  },

  huber(predicted, { observed, weight }, threshold) {
    const root = real`sqrt(${weight})`;
    const residual = real`${root} * (${predicted} - ${observed})`;
    const clipped = real`clamp(${residual}, -${threshold}, ${threshold})`;
    const share = real`abs(${residual}) > ${threshold} ? ${outlierCurvature} * ${threshold} / abs(${residual}) : 1`;
    return {
      deviance: real`${clipped} * (2 * ${residual} - ${clipped})`,
      slope: real`${root} * ${clipped}`,
      curvature: real`${weight} * ${share}`,
    };
  },
};
