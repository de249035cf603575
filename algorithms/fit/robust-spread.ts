/** The noise in a fit that has outliers, after Huber, "Robust Statistics" (1981), chapter 7. */
import { holds, real, type Real, type Warp } from '../../core/index.js';
import type { Observations, Point } from './observations.js';

/** In standard deviations. With normal noise it keeps 95% of the efficiency of least squares. */
const tuning = 1.345;
/** The mean square of a standard normal variable that is clipped at `tuning`. */
const clippedVariance = 0.7101645;

export interface RobustSpread {
  /** What stands in for the variance of the noise in the standard errors. */
  readonly dispersion: Real;
  /** One step towards the threshold that is `tuning` times the noise, by Huber's "proposal 2". */
  readonly threshold: Real;
}

export function robustSpread(
  warp: Warp,
  observations: Observations,
  predict: (inputs: Point['inputs']) => Real,
  rank: Real,
): RobustSpread {
  const { count, threshold } = observations;
  const [innerSquares, inliers, sizes] = observations.total(3, ({ inputs, observed, weight }) => {
    const residual = real`sqrt(${weight}) * abs(${predict(inputs)} - ${observed})`;
    const inside = holds`${residual} <= ${threshold}`;
    return [
      real`${inside} ? ${residual}^2 : 0`,
      real`${inside} ? 1 : 0`,
      real`${inside} ? sqrt(${weight}) * abs(${observed}) : 0`,
    ];
  });
  const [freedom, outliers] = [real`max(${count} - ${rank}, 1)`, real`${count} - ${inliers}`];
  const squares = real`${innerSquares} + (${outliers} > 0 ? ${outliers} * ${threshold}^2 : 0)`;
  const share = real`max(${inliers}, 1) / ${count}`;
  const correction = real`1 + ${rank} / ${count} * (1 - ${share}) / ${share}`;

  // The threshold t solves innerSquares + outliers × t² = target × t². With few outliers that can be solved outright.
  const target = real`${freedom} * ${clippedVariance / tuning ** 2}`;
  const room = real`${target} - ${outliers}`;
  const next = real`sqrt(${room} > 0.5 ? ${innerSquares} / ${room} : ${squares} / ${target})`;
  // Exact data would drive it down to where residuals are rounding error.
  const least = real`${warp.format.epsilon ** (2 / 3)} * ${sizes} / max(${inliers}, 1)`;
  return {
    dispersion: real`(${correction} / ${share})^2 * ${squares} / ${freedom}`,
    threshold: real`max(${next}, ${least})`,
  };
}
