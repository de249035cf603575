/**
 * Leaving saddles. Where the gradient vanishes, the model gets a faint artificial one in a generic direction.
 * Conjugate gradients, run to the end from there, meet any negative curvature and follow it to the edge.
 */
import {
  type Bool,
  holds,
  lanewise,
  real,
  type Real,
  type Scalar,
  type Vector,
  type Warp,
} from '../../core/index.js';
import { copy, diagonalOf } from '../linear/blas.js';
import { project } from './geometry.js';
import type { Model } from './model.js';
import type { State } from './state.js';

const goldenRatio = (1 + Math.sqrt(5)) / 2;
const noiseMargin = 4;
/** A blind probe gives up at this share of the variables' size. */
const shortestBlindStep = 1e-3;

/** 1 for each variable that no bound holds in place. A slope that is noise, or too slight to show in the value, holds nothing. */
export function looseVariables({ warp, box, value, gradient, weights, noise, options }: State): Vector {
  const slight = real`max(${noiseMargin} * ${noise}, sqrt(${warp.format.epsilon} * abs(${value})))`;
  const faint = lanewise`max(${options.tolerance}, ${slight} * sqrt(${weights}))`;
  return lanewise`${box.lower} < ${box.upper} && abs(${gradient}) <= ${faint} ? 1 : 0`;
}

/** 1 for each variable whose curvature is 0, or has collapsed on the way here. */
export function flatVariables({ warp, hessian, weights }: State): Vector {
  return warp.vector(
    (lane) => real`abs(${hessian.at(lane, lane)}) <= ${leastBend(warp)} * ${weights.at(lane)} ? 1 : 0`,
  );
}

/** The radius of a step of the variables' own size. */
export function probeRadius(warp: Warp, sizes: Vector, weights: Vector, loose: Vector): Real {
  return real`sqrt(${warp.reduce('max', lanewise`${loose} * ${weights} * ${sizes} * ${sizes}`)})`;
}

/** The least curvature that counts, as a share of the weights. */
function leastBend(warp: Warp): number {
  return Math.sqrt(warp.format.epsilon);
}

/** Unrelated numbers near 1. */
function genericDirection(warp: Warp): Vector {
  const spread = warp.vector((lane) => real`toReal(${lane} + 1) * ${goldenRatio}`);
  return lanewise`0.5 + ${spread} - floor(${spread})`;
}

/**
 * A generic direction, unless a variable bends down on its own. Then that one alone is a sure way out, even from a
 * corner of the box where every mixed direction leads up.
 */
function probeDirection({ warp, hessian }: State, weights: Vector, loose: Vector): Vector {
  const generic = lanewise`${loose} * ${genericDirection(warp)}`;
  const bent = lanewise`${diagonalOf(warp, hessian)} < ${-leastBend(warp)} * ${weights} ? ${generic} : 0`;
  const chosen = warp.reduce('max', bent);
  return lanewise`${bent} == ${chosen} ? ${generic} : 0`;
}

/** It leads into the box from a bound, and elsewhere downhill. It is faint even for the variable that weighs least. */
export function probeGradient(
  state: State,
  gradient: Vector,
  weights: Vector,
  loose: Vector,
  radius: Real,
): Vector {
  const { warp, x, box, sizes } = state;
  const reach = warp.reduce(
    'min',
    lanewise`${loose} > 0 ? min(sqrt(${weights}) * ${sizes}, ${radius}) : ${radius}`,
  );
  // No upward curvature that counts lets so faint a slope reach the edge, where the search would end too soon.
  const size = lanewise`${leastBend(warp)} * ${reach} * sqrt(${weights}) * ${probeDirection(state, weights, loose)}`;
  return lanewise`${x} >= ${box.upper} || (${x} > ${box.lower} && ${gradient} > 0) ? ${size} : -${size}`;
}

/** Whether a probing step found curvature and a gain that are more than rounding error. */
export function isWayOut(
  warp: Warp,
  value: Scalar,
  curvature: Real,
  length: Scalar,
  reduction: Scalar,
): Bool {
  const { epsilon } = warp.format;
  return holds`${curvature} < ${-leastBend(warp)} * ${length}^2 && ${reduction} > ${epsilon} * abs(${value})`;
}

/**
 * A variable with neither slope nor curvature may sit on a cone's tip or an inflection, where only values tell.
 * Proposes a step of such variables, to either side in turn as the radius shrinks, and returns whether it did.
 */
export function probeBlindly(state: State, { x, box, weights, radius }: Model): Bool {
  const { warp, sizes, iterations } = state;
  const loose = looseVariables(state);
  const blind = lanewise`${flatVariables(state)} * ${loose}`;
  const share = real`${radius} / max(${probeRadius(warp, sizes, weights, loose)}, ${warp.format.tiny})`;
  const isWorthTrying = holds`${warp.reduce('max', blind)} > 0 && ${share} > ${shortestBlindStep}`;
  warp.when(isWorthTrying, () => {
    const side = real`${iterations} == 2 * floor(${iterations} / 2) ? 1 : -1`;
    const sign = lanewise`${x} <= ${box.lower} ? 1 : ${x} >= ${box.upper} ? -1 : ${side}`;
    const step = lanewise`${blind} * ${sign} * ${sizes} * ${genericDirection(warp)}`;
    copy(project(x, box, real`min(${share}, 1)`, step), state.trial);
    state.forecast.recordBlind(radius);
  });
  return isWorthTrying;
}
