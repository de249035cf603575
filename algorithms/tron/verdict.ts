/** Lines 3 and 11 of Algorithm 1: evaluate the trial point, move there if it is good, and check convergence. */
import { type Bool, holds, real, type Real, type Vector } from '../../core/index.js';
import { copy } from '../linear/blas.js';
import { checkedGradient, type Objective, storeHessian } from './objective.js';
import { looseVariables } from './saddle.js';
import type { State } from './state.js';
import { farDistance, maxNorm, projectedGradient, runsAway, statusAtImpasse } from './stopping.js';

/** A step on a convex model vouches for the point where it ends if its square is this small against the objective's terms. */
const shortStep = 1e-6;

export interface Verdict {
  readonly isStart: Bool;
  /** Whether the value and the gradient were finite. */
  readonly usable: Bool;
  readonly accepted: Bool;
  /** The projected gradient at the point that is now the best. */
  readonly projected: Vector;
}

export function judgeTrial(state: State, objective: Objective): Verdict {
  const { warp, box, x, trial, value, forecast, radius } = state;
  const { huge } = warp.format;
  const isStart = state.isAtStart;
  const at = objective(trial.elements());
  const { gradient, usable } = checkedGradient(warp, trial, box, at);
  const actual = forecast.actualReduction(
    real`${usable} ? ${value} - ${at.value} : ${-huge}`,
    x,
    trial,
    gradient,
  );
  const accepted = holds`${isStart} || ${forecast.accepts(actual)}`;
  radius.set(real`${isStart} ? ${radius} : ${forecast.nextRadius(radius, accepted, actual)}`);

  warp.when(holds`!(${at.value} > ${-huge} && ${maxNorm(warp, trial)} < ${farDistance(warp)})`, () => {
    const bottomless = holds`!isNaN(${at.value}) && ${at.value} <= ${-huge}`;
    state.endIf(
      holds`!${isStart} && (${bottomless} || (${accepted} && ${runsAway(warp, x, box, trial)}))`,
      'unbounded',
    );
  });
  warp.when(accepted, () => {
    copy(trial, x);
    value.set(at.value);
    copy(gradient, state.gradient);
    storeHessian(warp, at, state.hessian);
  });
  return { isStart, usable, accepted, projected: projectedGradient(x, box, state.gradient) };
}

function mayBeSaddle({ warp, box, gradient, forecast, damping, options }: State, isStart: Bool): Bool {
  if (options.leaveSaddles === false) return false;
  const vouched = holds`!${isStart} && ${damping.wasConvex} && ${forecast.length}^2 <= ${shortStep} * ${forecast.magnitude}`;
  return holds`!${vouched} && ${warp.reduce('max', looseVariables(box, gradient, options.tolerance))} > 0`;
}

export function checkConvergence(state: State, { isStart, usable, accepted, projected }: Verdict): void {
  const { warp, x, trial, value, hessian, forecast, options } = state;
  const gradientNorm: Real = maxNorm(warp, projected);
  state.gradientNorm.set(gradientNorm);
  const small = holds`${gradientNorm} <= ${options.tolerance}`;
  const spent = holds`${state.iterations} >= ${options.maxIterations}`;
  const impasse = holds`!${accepted} && ${forecast.isLostInRounding(forecast.reduction)}`;
  const hopeless = holds`${isStart} && !${usable}`;

  warp.when(holds`(${small} || ${spent} || ${impasse} || ${hopeless}) && !${state.hasEnded}`, () => {
    warp.when(impasse, () =>
      state.status.set(statusAtImpasse(warp, { x, trial, value, gradient: projected, hessian, usable })),
    );
    state.endIf(holds`${spent} && !${state.hasEnded}`, 'iteration-limit');
    state.endIf(holds`${small} && (${state.hasEnded} || !${mayBeSaddle(state, isStart)})`, 'converged');
    state.endIf(hopeless, 'non-finite');
    // The radius that led to a saddle says nothing of the way out.
    state.radius.set(real`${small} && ${accepted} && !${isStart} ? 0 : ${state.radius}`);
  });
}
