/**
 * A fit near a point, from one pass over its observations. Givens rotations fold each point's row of the Jacobian
 * into a triangle, so the condition number is not squared as it is in the normal equations.
 */
import {
  gradientOf,
  hessianOf,
  holds,
  lanewise,
  type Matrix,
  real,
  type Real,
  type Value,
  type Variable,
  type Vector,
  type Warp,
} from '../../../core/index.js';
import { copy, eachLowerEntry } from '../../linear/blas.js';
import type { Box } from '../../tron/geometry.js';
import type { PointLoss, Predict } from '../normal-equations.js';
import type { Observations } from '../observations.js';

export class Linearisation {
  /** R of J = QR, with J weighted by the loss. Each lane holds its parameter's column. */
  readonly columns: Matrix;
  /** Qᵀr */
  readonly residual: Vector;
  readonly deviance: Variable;
  /** The part of the Hessian that Gauss and Newton leave out: the model's own curvature, weighted by the residuals. */
  readonly bending: Matrix | undefined;

  constructor(
    private readonly warp: Warp,
    private readonly observations: Observations,
    private readonly predict: Predict,
    order: 1 | 2,
  ) {
    this.columns = warp.matrix();
    this.residual = warp.vector(0);
    this.deviance = warp.variable(0);
    this.bending = order === 2 ? warp.symmetricMatrix() : undefined;
    this.clear();
  }

  measure(at: Vector, { lower, upper }: Box, loss: PointLoss): void {
    const { warp, bending } = this;
    const x = at.elements();
    // On a bound a slope may be infinite, as that of √x at 0, and must not spoil the other columns.
    const bounded = lanewise`${at} <= ${lower} || ${at} >= ${upper} ? 1 : 0`;
    this.clear();
    const [deviance] = this.observations.total(1, (point) => {
      const predicted = this.predict(x, point.inputs);
      const jacobian = gradientOf(predicted, x);
      const terms = loss(predicted, point);
      if (bending) addBending(bending, terms.slope, jacobian, x);
      const [slopes, root] = [warp.vector(jacobian), real`sqrt(${terms.curvature})`];
      const row = lanewise`${root} == 0 || (${bounded} > 0 && !isFinite(${slopes})) ? 0 : ${root} * ${slopes}`;
      this.foldIn(row, real`${root} == 0 ? 0 : ${terms.slope} / ${root}`);
      return [terms.deviance];
    });
    this.deviance.set(deviance);
  }

  private clear(): void {
    const { warp, columns, residual, bending } = this;
    warp.eachLane((lane) => warp.range(0, warp.lanes, (k) => columns.set(lane, k, 0)));
    copy(warp.vector(0), residual);
    if (bending) eachLowerEntry(warp, (row, column) => bending.set(row, column, 0));
  }

  private foldIn(row: Vector, misfit: Real): void {
    const { warp, columns, residual } = this;
    const rest = warp.variable(misfit);
    warp.range(0, warp.lanes, (j) => {
      const [pivot, entry] = [columns.at(j, j), row.at(j)];
      const square = real`${pivot}^2 + ${entry}^2`;
      const isNil = holds`${square} <= ${warp.format.tiny}`;
      const inverse = real`1 / sqrt(${isNil} ? 1 : ${square})`;
      const [cosine, sine] = [
        real`${isNil} ? 1 : ${pivot} * ${inverse}`,
        real`${isNil} ? 0 : ${entry} * ${inverse}`,
      ];
      const rotated = (upper: Real, lower: Real): [Real, Real] => [
        real`${cosine} * ${upper} + ${sine} * ${lower}`,
        real`${cosine} * ${lower} - ${sine} * ${upper}`,
      ];
      warp.eachLane((i) => {
        const [upper, lower] = rotated(columns.at(i, j), row.at(i));
        columns.set(i, j, upper);
        row.set(i, lower);
      }, j);
      const [upper, lower] = rotated(residual.at(j), rest.get());
      residual.set(j, upper);
      rest.set(lower);
    });
  }
}

function addBending(bending: Matrix, slope: Real, jacobian: readonly Real[], x: readonly Value[]): void {
  hessianOf(jacobian, x).forEach((entries, row) =>
    entries.forEach((entry, column) => {
      if (entry === 0) return;
      const term = real`${slope} * ${entry}`;
      bending.set(row, column, real`${bending.at(row, column)} + (isFinite(${term}) ? ${term} : 0)`);
    }),
  );
}
