/**
 * Cholesky factors and triangular solves. A factor holds L and Lᵀ in one symmetric matrix, so that both
 * solves read along a lane's own row, and its diagonal is stored inverted, so that neither divides.
 */
import {
  type Bool,
  holds,
  lanewise,
  type Matrix,
  real,
  type Real,
  type Vector,
  type Warp,
} from '../../core/index.js';

/**
 * A shift rises by the amount that the worst pivot lacks, in units of its variable's scale and within this
 * range. That amount can far exceed the shift that is needed.
 */
const [leastRise, mostRise] = [1e-3, 0.5];
/** It also grows fourfold, and then by squaring, so this many tries reach the largest number. */
const mostShifts = 18;

/**
 * Left-looking Cholesky: LLᵀ = A + diag(shift) on the variables where `free` is 1. Where it is 0, the column of L
 * is zero, and so is that part of any solution. Returns whether the matrix is positive definite.
 */
export function ccf(
  warp: Warp,
  A: Matrix,
  shift: Vector,
  free: Vector,
  L: Matrix,
  pivots: Vector = warp.vector(),
): Bool {
  const failed = warp.variable(false);
  warp.range(0, warp.lanes, (j) => {
    // Elements from j on hold column j for now; the earlier ones keep their pivots.
    warp.eachLane((i) => {
      const entry = warp.variable(A.at(i, j));
      warp.range(0, j, (k) => entry.set(real`${entry} - ${L.at(i, k)} * ${L.at(j, k)}`));
      pivots.set(i, entry.get());
    }, j);

    // A pivot that is only rounding error counts as zero.
    const pivot = real`${pivots.at(j)} + ${shift.at(j)}`;
    const positive = holds`${pivot} > ${4 * warp.format.epsilon} * abs(${A.at(j, j)})`;
    const isFree = holds`${free.at(j)} > 0`;
    const inverse = real`${isFree} && ${positive} ? 1 / sqrt(${pivot}) : 0`;
    failed.set(holds`${failed} || (${isFree} && !${positive})`);
    L.set(j, j, inverse);
    warp.eachLane((i) => L.set(i, j, real`${pivots.at(i)} * ${inverse}`), real`${j} + 1`);
  });
  return holds`!${failed}`;
}

/** Factors A + α diag(scale), raising α from `first` until that is positive definite, and returns α. */
export function ccfs(warp: Warp, A: Matrix, scale: Vector, free: Vector, L: Matrix, first: Real = 0): Real {
  const alpha = warp.variable(first);
  warp.loop(mostShifts, (exitIf) => {
    const pivots = warp.vector();
    exitIf(ccf(warp, A, lanewise`${alpha} * ${scale}`, free, L, pivots));
    const lack = warp.reduce('max', lanewise`${free} > 0 && ${pivots} < 0 ? -${pivots} / ${scale} : 0`);
    const rise = real`clamp(${lack} - ${alpha}, ${leastRise}, ${mostRise})`;
    alpha.set(real`min(${alpha} * max(4, ${alpha}) + ${rise}, ${warp.format.huge})`);
  });
  return alpha.get();
}

/** x ← L \ x, or Lᵀ \ x. */
export function trtrs(warp: Warp, L: Matrix, x: Vector, form: 'plain' | 'transposed'): void {
  warp.range(0, warp.lanes, (step) => {
    const j = form === 'plain' ? step : real`${warp.lanes - 1} - ${step}`;
    const solved = real`${x.at(j)} * ${L.at(j, j)}`;
    x.set(j, solved);
    const [first, end] = form === 'plain' ? [real`${j} + 1`, warp.lanes] : [0, j];
    warp.eachLane((i) => x.set(i, real`${x.at(i)} - ${L.at(i, j)} * ${solved}`), first, end);
  });
}
