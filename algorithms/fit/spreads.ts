/** The standard errors of a fit, from its normal equations. */
import { holds, lanewise, real } from '../../core/index.js';
import { dot } from '../linear/blas.js';
import { trtrs } from '../linear/cholesky.js';
import { type Inversion, spreadCodes } from './assessment.js';
import { normalEquations } from './normal-equations.js';
import { scaledFactor } from './scaled-factor.js';

/** A variance that the rounding error of the Hessian could move by more than this share is not reported. */
const mostSensitivity = 0.05;

/**
 * With C = (H + λI)⁻¹, the shift takes λ(C²)ᵢᵢ off Cᵢᵢ. That is nearly all of it for a parameter that the data
 * leave open, and next to nothing for the others, even in the same singular problem.
 */
export const quickInversion: Inversion = ({
  warp,
  observations,
  predict,
  loss,
  x,
  free,
  storeCorrelation,
}) => {
  const { deviance, hessian, diagonal } = normalEquations(warp, observations, predict, x.elements(), loss);
  const { L, scales, shift } = scaledFactor(warp, hessian, free, observations.count);
  const [spreads, inverseRoots] = [warp.vector(0), warp.vector(0)];
  const rank = warp.variable(0);
  warp.range(0, warp.lanes, (j) => {
    const column = warp.vector((i) => real`${i} == ${j} ? 1 : 0`);
    trtrs(warp, L, column, 'plain');
    trtrs(warp, L, column, 'transposed');
    const [entry, scale] = [column.at(j), scales.at(j)];
    const lost = real`${shift} * ${dot(warp, column, column)}`;
    const determined = holds`${scale} > 0 && ${lost} <= ${mostSensitivity} * ${entry}`;
    spreads.set(j, real`${determined} ? sqrt(${entry} + ${lost}) * ${scale} : ${spreadCodes.undetermined}`);
    const inverseRoot = real`1 / sqrt(${entry})`;
    inverseRoots.set(j, inverseRoot);
    warp.eachLane(
      (i) => storeCorrelation(j, i, real`${column.at(i)} * ${inverseRoots.at(i)} * ${inverseRoot}`),
      0,
      j,
    );
    rank.set(real`${rank} + (${scale} > 0 ? 1 - ${shift} * ${entry} : 0)`);
  });
  return { rss: deviance, norms: lanewise`sqrt(${diagonal})`, spreads, rank: real`round(${rank})` };
};
