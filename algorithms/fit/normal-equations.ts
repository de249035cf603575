/** The value, gradient and Gauss-Newton Hessian of a fit, from one pass over its observations. */
import {
  gradientOf,
  holds,
  lanewise,
  type Matrix,
  real,
  type Real,
  type Value,
  type Vector,
  type Warp,
} from '../../core/index.js';
import { diagonalOf, eachLowerEntry } from '../linear/blas.js';
import type { LossTerms } from './losses.js';
import type { Observations, Point, PointInputs } from './observations.js';

/** Records the model's prediction for one point. */
export type Predict = (parameters: readonly Real[], inputs: PointInputs) => Real;

export type PointLoss = (predicted: Real, point: Point) => LossTerms;

export interface NormalEquations {
  readonly deviance: Real;
  /** Of half the deviance. */
  readonly gradient: Vector;
  readonly hessian: Matrix;
  readonly diagonal: Vector;
}

/** Up to here each entry of the Hessian is a sum of its own. More would take seconds to record, so loops add them up. */
const mostForSums = 16;

export function normalEquations(
  warp: Warp,
  observations: Observations,
  predict: Predict,
  x: readonly Value[],
  loss: PointLoss,
): NormalEquations {
  const n = x.length;
  const [deviance, gradient, hessian] = [warp.variable(0), warp.vector(), warp.symmetricMatrix()];
  const entries =
    n > mostForSums ? [] : x.flatMap((_, row) => x.slice(0, row + 1).map((_other, column) => [row, column]));
  const addInLoops = (jacobian: readonly Real[], curvature: Real): void => {
    const slopes = warp.vector(jacobian);
    const weighted = lanewise`${curvature} == 0 ? 0 : ${curvature} * ${slopes}`;
    eachLowerEntry(warp, (i, k) =>
      hessian.set(i, k, real`${hessian.at(i, k)} + ${weighted.at(i)} * ${slopes.at(k)}`),
    );
  };
  const pass = (guarded: boolean): void => {
    if (n > mostForSums) eachLowerEntry(warp, (i, k) => hessian.set(i, k, 0));
    const totals = observations.total(1 + n + entries.length, (point) => {
      const predicted = predict(x, point.inputs);
      const jacobian = gradientOf(predicted, x, { guarded });
      const terms = loss(predicted, point);
      if (n > mostForSums) addInLoops(jacobian, terms.curvature);
      return [
        terms.deviance,
        ...jacobian.map((entry) => real`${terms.slope} * ${entry}`),
        ...entries.map(([row, column]) => real`${terms.curvature} * ${jacobian[row]} * ${jacobian[column]}`),
      ];
    });
    deviance.set(totals[0]);
    x.forEach((_, k) => gradient.set(k, totals[1 + k]));
    entries.forEach(([row, column], k) => hessian.set(row, column, totals[1 + n + k]));
  };

  // Guards against 0 × infinity, as in the slope of x^b at x = 0, are dear. They are used only after a pass without them fails.
  pass(false);
  warp.when(holds`isFinite(${deviance}) && !isFinite(${warp.reduce('add', diagonalOf(warp, hessian))})`, () =>
    pass(true),
  );
  return { deviance: deviance.get(), gradient, hessian, diagonal: diagonalOf(warp, hessian) };
}
