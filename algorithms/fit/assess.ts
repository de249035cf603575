/** The kernel that follows a solve: the residual sum, and what the standard errors are made from. */
import { solutionBuffer } from '../batch/program.js';
import {
  type BufferShape,
  defineBuffer,
  holds,
  type KernelSource,
  lanewise,
  real,
  type Real,
  type Vector,
  type Warp,
} from '../../core/index.js';
import { dot } from '../linear/blas.js';
import { trtrs } from '../linear/cholesky.js';
import type { Box } from '../tron/geometry.js';
import { losses, type LossName } from './losses.js';
import { normalEquations, type Predict } from './normal-equations.js';
import { type Arrangement, Observations } from './observations.js';
import { robustSpread } from './robust-spread.js';
import { scaledFactor, type ScaledFactor } from './scaled-factor.js';

/**
 * `dispersion` is the factor that turns H⁻¹ into a covariance. `threshold` is the one that Huber's loss should have next.
 * `openTerm` is the size of the largest term of the model, xᵢ‖∂f/∂xᵢ‖, among the parameters that the data leave open.
 */
export const assessmentColumns = { rss: 0, freedom: 1, dispersion: 2, threshold: 3, openTerm: 4, spreads: 5 };

/** A spread is the root of a diagonal entry of H⁻¹. These stand in where there is none. A GPU cannot be relied on to store NaN. */
export const spreadCodes = { fixed: 0, atBound: -1, undetermined: -2 };

/** A variance that the rounding error of the Hessian could move by more than this share is not reported. */
const mostSensitivity = 0.05;

/** After the spreads come the correlations below the diagonal, row by row. This is where a row of them starts. */
export function correlationsAt(parameters: number, row: number): number {
  return assessmentColumns.spreads + parameters + (row * (row - 1)) / 2;
}

export function assessmentBuffer(parameters: number): BufferShape {
  return defineBuffer('assessment', correlationsAt(parameters, parameters));
}

export function loadBox(warp: Warp): Box {
  const [lower, upper] = ['lower', 'upper'].map((name) => warp.loadVector(defineBuffer(name, warp.lanes)));
  return { lower, upper };
}

export function assessKernel(
  parameters: number,
  predict: Predict,
  loss: LossName,
  arrangement: Arrangement,
): KernelSource {
  const output = assessmentBuffer(parameters);
  const body = (warp: Warp): void => {
    const observations = new Observations(warp, arrangement);
    const solution = warp.loadVector(solutionBuffer(parameters));
    const x = solution.elements();
    const { lower, upper } = loadBox(warp);
    const { deviance: rss, hessian } = normalEquations(
      warp,
      observations,
      predict,
      x,
      (predicted, point) => ({
        ...losses.squares(predicted, point, 0),
        curvature: loss === 'poisson' ? losses.poisson(predicted, point, 0).curvature : point.weight,
      }),
    );

    const free = lanewise`${solution} > ${lower} && ${solution} < ${upper} ? 1 : 0`;
    const factor = scaledFactor(warp, hessian, free, observations.count);
    const { spreads, rank } = invert(warp, factor, output);
    const openTerms = lanewise`${spreads} < 0 && ${factor.scales} > 0 ? abs(${solution}) / ${factor.scales} : 0`;
    const freedom = real`${observations.count} - ${rank}`;
    const { dispersion, threshold } =
      loss === 'huber'
        ? robustSpread(warp, observations, (inputs) => predict(x, inputs), rank)
        : { dispersion: real`${rss} / max(${freedom}, 1)`, threshold: 0 };

    warp.storeRow(output, [rss, freedom, dispersion, threshold, warp.reduce('max', openTerms)]);
    warp.storeVector(
      output,
      lanewise`${free} > 0 ? ${spreads} : ${lower} == ${upper} ? ${spreadCodes.fixed} : ${spreadCodes.atBound}`,
      assessmentColumns.spreads,
    );
  };
  return { lanes: parameters, body };
}

/**
 * The spreads, and the rank of H. With C = (H + λI)⁻¹, the shift takes λ(C²)ᵢᵢ off Cᵢᵢ. That is nearly all of it
 * for a parameter that the data leave open, and next to nothing for the others, even in the same singular problem.
 * The correlations of C go into `output` on the way.
 */
function invert(
  warp: Warp,
  { L, scales, shift }: ScaledFactor,
  output: BufferShape,
): { spreads: Vector; rank: Real } {
  const [spreads, norms] = [warp.vector(0), warp.vector(0)];
  const rank = warp.variable(0);
  warp.range(0, warp.lanes, (j) => {
    const column = warp.vector((i) => real`${i} == ${j} ? 1 : 0`);
    trtrs(warp, L, column, 'plain');
    trtrs(warp, L, column, 'transposed');
    const [entry, scale] = [column.at(j), scales.at(j)];
    const lost = real`${shift} * ${dot(warp, column, column)}`;
    const determined = holds`${scale} > 0 && ${lost} <= ${mostSensitivity} * ${entry}`;
    spreads.set(j, real`${determined} ? sqrt(${entry} + ${lost}) * ${scale} : ${spreadCodes.undetermined}`);
    const norm = real`1 / sqrt(${entry})`;
    const first = real`${correlationsAt(warp.lanes, 0)} + quotient(${j} * (${j} - 1), 2)`;
    norms.set(j, norm);
    warp.eachLane(
      (i) => warp.store(output, real`${first} + ${i}`, real`${column.at(i)} * ${norms.at(i)} * ${norm}`),
      0,
      j,
    );
    rank.set(real`${rank} + (${scale} > 0 ? 1 - ${shift} * ${entry} : 0)`);
  });
  return { spreads, rank: real`round(${rank})` };
}
