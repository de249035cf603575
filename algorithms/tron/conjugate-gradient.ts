/** Lines 7 to 9 of Algorithm 1: Steihaug's conjugate gradients on the free variables, preconditioned by Cholesky. */
import { type Bool, holds, lanewise, real, type Real, type Vector, type Warp } from '../../core/index.js';
import { axpy, copy, dot, product, scal } from '../linear/blas.js';
import { ccfs, trtrs } from '../linear/cholesky.js';
import type { Damping } from './damping.js';
import { trqsol, weightedDot } from './geometry.js';
import type { Model } from './model.js';

export interface Direction {
  readonly w: Vector;
  /** Whether it stopped at the edge of the trust region. */
  readonly atEdge: Bool;
}

/** Lowers slopeᵀw + wᵀAw / 2 within the radius, until the residual has fallen by the factor `tolerance`. */
export function steihaug(
  warp: Warp,
  model: Model,
  slope: Vector,
  free: Vector,
  tolerance: Real,
  damping: Damping,
): Direction {
  const { hessian, weights } = model;
  const L = warp.symmetricMatrix();
  const shift = ccfs(warp, hessian, weights, free, L, model.shift);
  const radius = real`${shift} == 0 ? ${model.reach} : ${model.radius}`;

  /** Turns r into (LLᵀ)⁻¹r, and returns rᵀ(LLᵀ)⁻¹r. */
  const precondition = (r: Vector): Real => {
    trtrs(warp, L, r, 'plain');
    const rho = dot(warp, r, r);
    trtrs(warp, L, r, 'transposed');
    return rho;
  };

  const w = lanewise`-${slope}`;
  const firstRho = precondition(w);
  const size = weightedDot(warp, weights, w, w);
  damping.record(shift, size, firstRho);

  // Without a shift the preconditioner is A itself, so w is the Newton step, and one iteration would end on it.
  const atEdge = warp.variable(holds`!(${size} < ${radius}^2)`);
  const newton = (): void => warp.when(atEdge, () => scal(real`${radius} / sqrt(${size})`, w));
  const iterate = (): void => {
    const [p, residual, rho] = [lanewise`${w}`, lanewise`-${slope}`, warp.variable(firstRho)];
    scal(0, w);
    warp.loop(warp.lanes, (exitIf) => {
      const Ap = product(warp, hessian, p);
      const curvature = dot(warp, p, Ap);
      const downward = holds`!(${curvature} * ${warp.format.huge} > ${rho})`;
      const alpha = real`${downward} ? 0 : ${rho} / ${curvature}`;
      const sigma = trqsol(warp, weights, w, p, radius);
      atEdge.set(holds`${downward} || ${alpha} >= ${sigma}`);
      axpy(real`${atEdge} ? ${sigma} : ${alpha}`, p, w);
      exitIf(atEdge);

      axpy(real`-${alpha}`, Ap, residual);
      const z = lanewise`${residual}`;
      const nextRho = precondition(z);
      exitIf(holds`!(${nextRho} > ${tolerance}^2 * ${firstRho})`);
      copy(lanewise`${z} + ${nextRho} / ${rho} * ${p}`, p);
      rho.set(nextRho);
    });
  };
  warp.when(holds`${shift} == 0`, newton, iterate);
  return { w, atEdge: atEdge.get() };
}
