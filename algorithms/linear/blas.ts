/** The vector and matrix operations of the paper's Figure 2, under their BLAS names. */
import {
  lanewise,
  type Matrix,
  real,
  type Real,
  type Scalar,
  type Value,
  type Vector,
  type Warp,
} from '../../core/index.js';

/** y ← x */
export function copy(x: Vector, y: Vector): void {
  y.fill((lane) => x.at(lane));
}

/** x ← αx */
export function scal(alpha: Scalar, x: Vector): void {
  x.fill((lane) => real`${alpha} * ${x.at(lane)}`);
}

/** y ← y + αx */
export function axpy(alpha: Scalar, x: Vector, y: Vector): void {
  y.fill((lane) => real`${y.at(lane)} + ${alpha} * ${x.at(lane)}`);
}

export function dot(warp: Warp, x: Vector, y: Vector): Real {
  return warp.reduce('add', lanewise`${x} * ${y}`);
}

export function nrm2(warp: Warp, x: Vector): Real {
  return real`sqrt(${dot(warp, x, x)})`;
}

/** y ← αAx + βy. With β = 0, y need not have been set. */
export function gemv(warp: Warp, alpha: Scalar, A: Matrix, x: Vector, beta: Scalar, y: Vector): void {
  y.fill((row) => {
    const sum = sumOver(warp, (column) => real`${A.at(row, column)} * ${x.at(column)}`);
    return real`${alpha} * ${sum} + ${beta} * ${y.at(row)}`;
  });
}

/** Ax, as a new vector. */
export function product(warp: Warp, A: Matrix, x: Vector): Vector {
  const y = warp.vector();
  gemv(warp, 1, A, x, 0, y);
  return y;
}

export function diagonalOf(warp: Warp, A: Matrix): Vector {
  return warp.vector((lane) => A.at(lane, lane));
}

/** Visits the lower triangle of a matrix, each lane its own row. */
export function eachLowerEntry(warp: Warp, visit: (row: Value, column: Value) => void): void {
  warp.eachLane((row) => warp.range(0, real`${row} + 1`, (column) => visit(row, column)));
}

/** The sum of a term for each lane, in one lane's own loop. */
export function sumOver(warp: Warp, term: (index: Value) => Real): Real {
  const sum = warp.variable(0);
  warp.range(0, warp.lanes, (index) => sum.set(real`${sum} + ${term(index)}`));
  return sum.get();
}
