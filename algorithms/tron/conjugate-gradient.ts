/** Lines 7 to 9 of Algorithm 1: Steihaug's conjugate gradients on the free variables, preconditioned by Cholesky. */
import { type Bool, holds, lanewise, real, type Real, type Vector, type Warp } from '../../core/index.js';
import { axpy, copy, dot, product, scal } from '../linear/blas.js';
import { ccfs, trtrs } from '../linear/cholesky.js';
import { trqsol, weightedDot } from './geometry.js';
import type { Model } from './model.js';

export interface Direction {
  readonly w: Vector;
  /** Whether it stopped at the edge of the trust region. */
  readonly atEdge: Bool;
  /** Whether the Hessian is positive definite on the free variables. */
  readonly convex: Bool;
}

/** Lowers slopeᵀw + wᵀAw / 2 within the radius, until the residual has fallen by the factor `tolerance`. */
export function steihaug(
  warp: Warp,
  { hessian, weights, radius }: Model,
  slope: Vector,
  free: Vector,
  tolerance: Real,
): Direction {
  const L = warp.symmetricMatrix();
  const convex = holds`${ccfs(warp, hessian, weights, free, L)} == 0`;

  const residual = lanewise`-${slope}`;
  const [w, p] = [warp.vector(0), warp.vector(0)];
  const [previous, target, atEdge] = [warp.variable(1), warp.variable(-1), warp.variable(false)];

  warp.loop(warp.lanes, (exitIf) => {
    const z = lanewise`${residual}`;
    trtrs(warp, L, z, 'plain');
    const rho = dot(warp, z, z);
    target.set(real`${target} < 0 ? ${tolerance}^2 * ${rho} : ${target}`);
    exitIf(holds`!(${rho} > ${target})`);
    trtrs(warp, L, z, 'transposed');

    // Without a shift the preconditioner is A itself, so z is the Newton step and the first pass is the last.
    const [alpha, downward] = [warp.variable(1), warp.variable(false)];
    warp.when(
      convex,
      () => copy(z, p),
      () => {
        scal(real`${rho} / ${previous}`, p);
        axpy(1, z, p);
        const Ap = product(warp, hessian, p);
        const curvature = dot(warp, p, Ap);
        downward.set(holds`!(${curvature} * ${warp.format.huge} > ${rho})`);
        alpha.set(real`${downward} ? 0 : ${rho} / ${curvature}`);
        axpy(real`-${alpha}`, Ap, residual);
        previous.set(rho);
      },
    );

    const next = lanewise`${w} + ${alpha} * ${p}`;
    atEdge.set(holds`${downward} || !(${weightedDot(warp, weights, next, next)} < ${radius}^2)`);
    warp.when(
      atEdge,
      () => axpy(trqsol(warp, weights, w, p, radius), p, w),
      () => copy(next, w),
    );
    exitIf(holds`${atEdge} || ${convex}`);
  });
  return { w, atEdge: atEdge.get(), convex };
}
