/** Lines 3 and 11 of Algorithm 1: evaluate the trial point, move there if it is good, and check convergence. */
import { type Bool, holds, lanewise, real, type Vector } from '../../core/index.js';
import { copy } from '../linear/blas.js';
import { checkedGradient, type Objective, storeHessian } from './objective.js';
import { flatVariables, looseVariables } from './saddle.js';
import { leastWorth } from './scaling.js';
import type { State } from './state.js';
import { statusCodes } from './status.js';
import { farDistance, isSettled, maxNorm, projectedGradient, runsAway, statusAtImpasse } from './stopping.js';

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
  const at = objective(trial.elements(), holds`${isStart} && ${state.iterations} > 0`);
  const { gradient, usable } = checkedGradient(state, at);
  const verdict = warp.variable(isStart);
  warp.when(holds`!${isStart}`, () => {
    const actual = forecast.actualReduction(
      real`${usable} ? ${value} - ${at.value} : ${-huge}`,
      leastWorth(state, state.weights),
      x,
      trial,
      gradient,
    );
    const isGood = forecast.accepts(actual);
    verdict.set(isGood);
    radius.set(forecast.nextRadius(radius, isGood, actual));
    warp.when(holds`!(${at.value} > ${-huge} && ${maxNorm(warp, trial)} < ${farDistance(warp)})`, () => {
      const bottomless = holds`!isNaN(${at.value}) && ${at.value} <= ${-huge}`;
      state.endIf(holds`${bottomless} || (${isGood} && ${runsAway(warp, x, box, trial)})`, 'unbounded');
    });
  });
  const accepted = verdict.get();
  warp.when(accepted, () => {
    copy(at.point ?? trial, x);
    value.set(at.value);
    state.noise.set(real`${isStart} ? ${state.noise} : 0`);
    copy(gradient, state.gradient);
    storeHessian(warp, at, state.hessian);
  });
  return { isStart, usable, accepted, projected: projectedGradient(x, box, state.gradient) };
}

function isVouched({ forecast, damping }: State, isStart: Bool): Bool {
  return holds`!${isStart} && ${damping.wasConvex} && ${forecast.length}^2 <= ${shortStep} * ${forecast.magnitude}`;
}

/** Whether a stationary point calls for a probe. The last model says nothing of a variable that is flat, or rests on its bound without pressing. */
function needsProbe(state: State, isStart: Bool): Bool {
  const { warp, box, x } = state;
  if (!state.leavesSaddles) return false;
  const unproven = lanewise`${isVouched(state, isStart)} && ${box.lower} < ${x} && ${x} < ${box.upper} && ${flatVariables(state)} == 0 ? 0 : ${looseVariables(state)}`;
  return holds`${warp.reduce('max', unproven)} > 0`;
}

/** Notes that the gradient is rounding error, so that the next step probes as it does at a small one. */
function recordNoise({ warp, weights, forecast, noise }: State, projected: Vector): void {
  const size = maxNorm(warp, lanewise`${weights} > 0 ? ${projected} / sqrt(${weights}) : 0`);
  noise.set(real`max(${size}, ${warp.format.epsilon} * sqrt(${forecast.magnitude}), ${warp.format.tiny})`);
}

export function checkConvergence(state: State, { isStart, usable, accepted, projected }: Verdict): void {
  const { warp, x, trial, value, hessian, forecast, status, options } = state;
  state.gradientNorm.set(maxNorm(warp, projected));
  const small = state.isWithinTolerance;
  const isNew = holds`${options.tolerance} < 0 && ${accepted} && !${isStart} && !${small}`;
  const settled = isSettled(
    state,
    projected,
    isNew,
    holds`${forecast.isFull} && ${isVouched(state, isStart)}`,
  );
  const spent = holds`${state.iterations} >= ${options.maxIterations}`;
  const impasse = holds`!${accepted} && ${forecast.isLostInRounding(forecast.reduction)}`;
  const hopeless = holds`${isStart} && !${usable}`;

  warp.when(
    holds`(${small} || ${settled} || ${spent} || ${impasse} || ${hopeless}) && !${state.hasEnded}`,
    () => {
      warp.when(impasse, () =>
        status.set(
          statusAtImpasse(warp, {
            x,
            sizes: state.sizes,
            trial,
            value,
            gradient: projected,
            hessian,
            usable,
          }),
        ),
      );
      state.endIf(settled, 'converged');
      const isNoise = holds`${status} == ${statusCodes.converged} && !${state.isProbing}`;
      warp.when(holds`${state.leavesSaddles} && ${isNoise}`, () => recordNoise(state, projected));
      const doubtful = needsProbe(state, isStart);
      state.endIf(holds`${isNoise} && ${doubtful}`, 'running');
      state.endIf(holds`${spent} && !${state.hasEnded}`, 'iteration-limit');
      state.endIf(holds`${small} && (${state.hasEnded} || !${doubtful})`, 'converged');
      state.endIf(hopeless, 'non-finite');
      // The radius that led to a saddle says nothing of the way out.
      state.radius.set(real`${isNoise} || (${small} && ${accepted} && !${isStart}) ? 0 : ${state.radius}`);
    },
  );
}
