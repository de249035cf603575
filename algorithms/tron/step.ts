/** The model that an iteration works on, and the trial point that comes of it. */
import { type Bool, holds, lanewise, real, type Real, type Vector } from '../../core/index.js';
import { copy, dot } from '../linear/blas.js';
import type { Model } from './model.js';
import { updateWeights } from './scaling.js';
import { isWayOut, looseVariables, probeBlindly, probeGradient, probeRadius } from './saddle.js';
import type { State } from './state.js';
import { mayHideDescent } from './valley.js';

/** Lin and Moré's relative tolerance for conjugate gradients. */
const residualTolerance = 0.1;
/** The first radius is the weighted norm of the gradient. A step to the model's minimum may be this many times longer. */
const firstReach = 10;

export interface Plan {
  readonly model: Model;
  /** Steepest descent in the weighted norm. */
  readonly descent: Vector;
  readonly tolerance: Real;
  readonly probing: Bool;
}

export function planStep(state: State, projected: Vector): Plan {
  const { warp, x, box, hessian, radius } = state;
  const shift = state.damping.begin(radius);
  const { sizes } = state;
  const weights = updateWeights(state, sizes, projected);

  const gradient = lanewise`${projected}`;
  const probing = state.isProbing;
  warp.when(probing, () => {
    const loose = looseVariables(state);
    radius.set(real`${radius} > 0 ? ${radius} : ${probeRadius(warp, sizes, weights, loose)}`);
    copy(probeGradient(state, projected, weights, loose, radius.get()), gradient);
  });

  const descent = lanewise`-${gradient} / ${weights}`;
  const reach = warp.variable(radius.get());
  warp.when(holds`${radius} == 0`, () => {
    radius.set(real`sqrt(-${dot(warp, gradient, descent)})`);
    reach.set(real`${firstReach} * ${radius}`);
  });
  const model = {
    x,
    box,
    gradient,
    hessian,
    weights,
    radius: radius.get(),
    reach: reach.get(),
    shift,
  };
  return {
    model,
    descent,
    probing,
    tolerance: real`${probing} ? ${warp.format.epsilon} : ${residualTolerance}`,
  };
}

/** Makes `point` the next one to evaluate, unless it shows that the point at hand is a minimum. */
export function proposeTrial(
  state: State,
  { model, probing }: Plan,
  projected: Vector,
  point: Vector,
  isFull: Bool,
): void {
  const { warp, x, value, forecast, iterations } = state;
  copy(point, state.trial);
  forecast.isFull.set(isFull);
  const curvature = forecast.record(model, value, projected, lanewise`${point} - ${x}`);
  state.radius.set(real`clamp(${forecast.length}, ${model.radius}, ${model.reach})`);
  const isMinimum = warp.variable(false);
  warp.when(
    holds`${probing} && !${isWayOut(warp, value, curvature, forecast.length, forecast.reduction)}`,
    () => {
      const isTooFlat = holds`${state.noise} > 0 && ${mayHideDescent(state, curvature)}`;
      isMinimum.set(holds`!${probeBlindly(state, model)}`);
      state.endIf(isMinimum.get(), 'converged');
      state.endIf(holds`${isMinimum} && ${isTooFlat}`, 'stalled');
    },
  );
  iterations.set(real`${iterations} + (${isMinimum} ? 0 : 1)`);
}
