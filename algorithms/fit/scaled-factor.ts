/** A Cholesky factor of a Gauss-Newton Hessian that has been scaled to a unit diagonal, so that units play no part. */
import { lanewise, type Matrix, real, type Real, type Vector, type Warp } from '../../core/index.js';
import { diagonalOf, eachLowerEntry } from '../linear/blas.js';
import { ccfs } from '../linear/cholesky.js';

export interface ScaledFactor {
  /** LLᵀ = SHS + shift × I */
  readonly L: Matrix;
  /** The diagonal of S. It is 0 for a parameter that is held or has no effect. */
  readonly scales: Vector;
  readonly shift: Real;
}

/** The shift is about the rounding error of a sum of `points` terms. It makes a singular Hessian safe to factor. */
export function scaledFactor(warp: Warp, hessian: Matrix, free: Vector, points: Real): ScaledFactor {
  const diagonal = diagonalOf(warp, hessian);
  const scales = lanewise`${free} > 0 && ${diagonal} > ${warp.format.tiny} ? 1 / sqrt(${diagonal}) : 0`;
  const least = real`${warp.format.epsilon} * (${4 + 2 * warp.lanes} + sqrt(${points}))`;
  const scaled = warp.symmetricMatrix();
  eachLowerEntry(warp, (row, column) => {
    const [first, second] = [scales.at(row), scales.at(column)];
    // The entries of a held parameter may be infinite.
    const product = real`min(${first}, ${second}) > 0 ? ${hessian.at(row, column)} * ${first} * ${second} : 0`;
    scaled.set(row, column, real`${row} == ${column} ? 1 + ${least} : ${product}`);
  });
  const [L, ones] = [warp.symmetricMatrix(), warp.vector(1)];
  return { L, scales, shift: real`${least} + ${ccfs(warp, scaled, ones, ones, L)}` };
}
