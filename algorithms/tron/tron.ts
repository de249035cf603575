/**
 * TRON: the trust-region Newton method of Lin and Moré (1999) for min f(x), l ≤ x ≤ u, as in Algorithm 1 of
 * Kim, Pacaud, Kim and Anitescu (2021). Line numbers here and in the neighbouring files refer to that algorithm.
 */
import { type Bool, holds, type Real, type Vector, type Warp } from '../../core/index.js';
import { cauchyPoint } from './cauchy.js';
import type { Box } from './geometry.js';
import type { Objective } from './objective.js';
import { type Checkpoint, State, type TronOptions } from './state.js';
import { planStep, proposeTrial } from './step.js';
import { minimizeOnFaces } from './subspace.js';
import { checkConvergence, judgeTrial } from './verdict.js';

export { automaticTolerance, type TronOptions } from './state.js';

/** Iteration counts must be exact in an f32. */
export const mostIterations = 2 ** 24 - 2;

export interface TronResult extends Checkpoint {
  readonly x: Vector;
  readonly status: Real;
  readonly value: Real;
  readonly gradientNorm: Real;
  /** Whether the last step's factorisation needed no shift. */
  readonly wasConvex: Bool;
}

export function tron(
  warp: Warp,
  objective: Objective,
  start: Vector,
  box: Box,
  options: TronOptions,
): TronResult {
  const state = new State(warp, start, box, options);

  warp.loop(mostIterations + 2, (exitIf) => {
    exitIf(state.hasEnded);

    // Lines 3 and 11: evaluate f and its derivatives, and check convergence.
    const verdict = judgeTrial(state, objective);
    checkConvergence(state, verdict);
    exitIf(holds`${state.hasEnded} || ${state.isDueToPause}`);

    // Line 4: the Cauchy point.
    const plan = planStep(state, verdict.projected);
    const at = cauchyPoint(warp, plan.model, plan.descent, state.cauchyLength);

    // Lines 5 to 10: conjugate gradients on the free variables, and the projected search.
    const isFull = minimizeOnFaces(warp, plan, at, state.damping);
    proposeTrial(state, plan, verdict.projected, at.point, isFull);
  });

  return {
    x: state.x,
    status: state.status.get(),
    value: state.value.get(),
    gradientNorm: state.gradientNorm.get(),
    wasConvex: state.damping.wasConvex,
    ...state.checkpoint(),
  };
}
