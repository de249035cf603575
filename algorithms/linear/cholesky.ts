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

/** Lin and Moré's first shift, here relative to each variable's own scale. */
const firstShift = 1e-3;
/** The shift grows fourfold, and then by squaring, so this many tries reach the largest number. */
const mostShifts = 18;

/**
 * Left-looking Cholesky: LLᵀ = A + diag(shift) on the variables where `free` is 1. Where it is 0, the row and
 * column of L are zero. Returns whether that matrix is positive definite.
 */
export function ccf(warp: Warp, A: Matrix, shift: Vector, free: Vector, L: Matrix): Bool {
  const definite = warp.variable(true);
  const column = warp.vector();
  warp.range(0, warp.lanes, (j) => {
    warp.eachLane((i) => {
      const entry = warp.variable(A.at(i, j));
      warp.range(0, j, (k) => entry.set(real`${entry} - ${L.at(i, k)} * ${L.at(j, k)}`));
      column.set(i, entry.get());
    }, j);

    // A pivot that is only rounding error counts as zero.
    const pivot = real`${column.at(j)} + ${shift.at(j)}`;
    const positive = holds`${pivot} > ${4 * warp.format.epsilon} * abs(${A.at(j, j)})`;
    const isFree = holds`${free.at(j)} > 0`;
    const inverse = real`${isFree} && ${positive} ? 1 / sqrt(${pivot}) : 0`;
    definite.set(holds`${definite} && (${positive} || !${isFree})`);
    L.set(j, j, inverse);
    warp.eachLane((i) => L.set(i, j, real`${column.at(i)} * ${free.at(i)} * ${inverse}`), real`${j} + 1`);
  });
  return definite.get();
}

/** Factors A + α diag(scale) with the first α of 0, 1e-3, 4e-3 ... that makes it positive definite, and returns α. */
export function ccfs(warp: Warp, A: Matrix, scale: Vector, free: Vector, L: Matrix): Real {
  const alpha = warp.variable(0);
  warp.loop(mostShifts, (exitIf) => {
    exitIf(ccf(warp, A, lanewise`${alpha} * ${scale}`, free, L));
    alpha.set(real`clamp(${alpha} * max(4, ${alpha}), ${firstShift}, ${warp.format.huge})`);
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
