/**
 * Valleys too flat for the precision, as in a polynomial regression in f32. There a slope that is lost in the
 * gradient's rounding error can still lead far down, so a solve cannot claim to have converged.
 */
import { type Bool, holds, lanewise, real, type Real } from '../../core/index.js';
import { dot, product } from '../linear/blas.js';
import { weightedDot } from './geometry.js';
import { leastWorth } from './scaling.js';
import type { State } from './state.js';

/** A valley has this many times less curvature than its variables have on their own. */
const leastFlatness = 10;
/** A slope has drawn the variables along it until their terms cancel. A line of minima draws them nowhere. */
const leastCancellation = 10;
/** Rounding may hide this share of the value, and always hides this multiple of noise². */
const [mostHiddenShare, roundingOfValue] = [1e-4, 1000];

/** The trial point is that of a probe, which leads along the flattest directions. `curvature` is its sᵀAs. */
export function mayHideDescent(state: State, curvature: Real): Bool {
  const { warp, x, trial, value, hessian, noise, damping } = state;
  const { epsilon, tiny } = warp.format;
  const diagonal = warp.vector((lane) => real`abs(${hessian.at(lane, lane)})`);
  const s = lanewise`${trial} - ${x}`;
  const apart = weightedDot(warp, diagonal, s, s);
  const flatness = real`${apart} / max(${curvature}, ${epsilon} * ${apart}, ${tiny})`;
  const cancels = holds`${weightedDot(warp, diagonal, x, x)} > ${leastCancellation} * abs(${dot(warp, x, product(warp, hessian, x))})`;

  // A slope g on a curvature c leads down by about g² / c. A Hessian that could not be factored may have no c at all.
  const hidden = real`min(${noise}^2 * (${damping.wasConvex} ? ${flatness} : ${1 / epsilon}), abs(${value}))`;
  const harmless = real`${mostHiddenShare} * max(abs(${value}), ${leastWorth(state, diagonal)}) + ${roundingOfValue} * ${noise}^2`;
  return holds`${flatness} > ${leastFlatness} && ${cancels} && ${hidden} > ${harmless}`;
}
