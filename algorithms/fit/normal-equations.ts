/** The value, gradient and Gauss-Newton Hessian of a fit, from one pass over its observations. */
import { gradientOf, holds, real, type Real, type Value, type Warp } from '../../core/index.js';
import { reduceAsTree } from '../../core/ir/walk.js';
import type { LossTerms } from './losses.js';
import type { Observations, Point } from './observations.js';

/** Records the model's prediction for one point. */
export type Predict = (parameters: readonly Real[], inputs: readonly Real[]) => Real;

export interface NormalEquations {
  readonly deviance: Real;
  /** Of half the deviance. */
  readonly gradient: readonly Real[];
  /** The lower triangle, row by row. */
  readonly hessian: readonly (readonly Real[])[];
}

export function normalEquations(
  warp: Warp,
  observations: Observations,
  predict: Predict,
  x: readonly Value[],
  loss: (predicted: Real, point: Point) => LossTerms,
): NormalEquations {
  const n = x.length;
  const pass = (guarded: boolean): Real[] =>
    observations.total(1 + n + (n * (n + 1)) / 2, (point) => {
      const predicted = predict(x, point.inputs);
      const jacobian = gradientOf(predicted, x, { guarded });
      const { deviance, slope, curvature } = loss(predicted, point);
      const outer = jacobian.flatMap((entry, row) =>
        jacobian.slice(0, row + 1).map((other) => real`${curvature} * ${entry} * ${other}`),
      );
      return [deviance, ...jacobian.map((entry) => real`${slope} * ${entry}`), ...outer];
    });

  // Guards against 0 × infinity, as in the slope of x^b at x = 0, are dear. They are used only after a pass without them fails.
  const fast = pass(false);
  const totals = fast.map((total) => warp.variable(total));
  const diagonal = x.map((_, row) => fast[n + ((row + 1) * (row + 2)) / 2]);
  const trace = reduceAsTree(diagonal, (a, b) => real`${a} + ${b}`);
  warp.when(holds`isFinite(${fast[0]}) && !isFinite(${trace})`, () =>
    pass(true).forEach((total, k) => totals[k].set(total)),
  );

  const [deviance, ...rest] = totals.map((total) => total.get());
  const gradient = rest.splice(0, n);
  return { deviance, gradient, hessian: x.map((_, row) => rest.splice(0, row + 1)) };
}
