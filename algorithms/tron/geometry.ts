/** Steps against the box and the trust region: `gpstep`, `breakpt` and `trqsol` of the paper's Figure 2. */
import { lanewise, real, type Real, type Scalar, type Vector, type Warp } from '../../core/index.js';
import { dot } from '../linear/blas.js';

export interface Box {
  readonly lower: Vector;
  readonly upper: Vector;
}

/** P[x + αw], which lands exactly on the bounds that it meets. */
export function project(x: Vector, { lower, upper }: Box, alpha: Scalar, w: Vector): Vector {
  return lanewise`clamp(${x} + ${alpha} * ${w}, ${lower}, ${upper})`;
}

/** s = P[x + αw] − x */
export function gpstep(x: Vector, box: Box, alpha: Scalar, w: Vector): Vector {
  return lanewise`${project(x, box, alpha, w)} - ${x}`;
}

/** For each variable, the α at which x + αw meets its bound, or `huge` if it never does. */
export function breakpt(warp: Warp, x: Vector, { lower, upper }: Box, w: Vector): Vector {
  const { huge } = warp.format;
  const room = lanewise`${w} > 0 ? ${upper} - ${x} : ${x} - ${lower}`;
  return lanewise`${room} > 0 && ${room} < ${huge} * min(abs(${w}), 1) ? ${room} / abs(${w}) : ${huge}`;
}

/** xᵀ diag(weights) y: the inner product in which the trust region is a ball. */
export function weightedDot(warp: Warp, weights: Vector, x: Vector, y: Vector): Real {
  return dot(warp, lanewise`${weights} * ${x}`, y);
}

/** The σ ≥ 0 at which ‖x + σp‖ = radius, for an x inside that ball. */
export function trqsol(warp: Warp, weights: Vector, x: Vector, p: Vector, radius: Scalar): Real {
  // Dividing through by ‖p‖ first keeps the squares in range.
  const length = real`sqrt(${weightedDot(warp, weights, p, p)})`;
  const along = real`${weightedDot(warp, weights, p, x)} / ${length}`;
  const room = real`max(${radius}^2 - ${weightedDot(warp, weights, x, x)}, 0)`;
  const root = real`sqrt(${along}^2 + ${room})`;
  return real`${length} > 0 ? (${along} > 0 ? ${room} / (${along} + ${root}) : ${root} - ${along}) / ${length} : 0`;
}
