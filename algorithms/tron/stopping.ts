/** The tests that end a solve. */
import {
  type Bool,
  holds,
  lanewise,
  type Matrix,
  real,
  type Real,
  type Scalar,
  type Vector,
  type Warp,
} from '../../core/index.js';
import type { Box } from './geometry.js';
import type { State } from './state.js';
import { statusCodes } from './status.js';

/** A settled variable would move by no more than this share of itself. */
const settledShare = 1e-10;
/** A minimum at 0 has no digits to settle. It is reached when this share of the variable's size is left. */
const vanishedShare = 1e-24;
/** What rounding a variable does to its own slope, in units of the last place. */
const slopeRounding = 16;

/** The gradient, less the parts that only press a variable against its bound. */
export function projectedGradient(x: Vector, { lower, upper }: Box, gradient: Vector): Vector {
  return lanewise`(${gradient} > 0 ? ${x} > ${lower} : ${x} < ${upper}) ? ${gradient} : 0`;
}

export function maxNorm(warp: Warp, x: Vector): Real {
  return warp.reduce('max', lanewise`abs(${x})`);
}

/** Whether the start is a number and the box holds one. */
export function isWellPosed(warp: Warp, start: Vector, { lower, upper }: Box): Bool {
  const { huge } = warp.format;
  const faults = lanewise`!isNaN(${start}) && !isNaN(${lower}) && !isNaN(${upper}) && ${lower} <= ${upper} && abs(clamp(${start}, ${lower}, ${upper})) < ${huge} ? 0 : 1`;
  return holds`${warp.reduce('max', faults)} == 0`;
}

/** A step of this length is astronomical, yet its square is still a number. */
export function farDistance(warp: Warp): number {
  return warp.precision === 'f64' ? 1e50 : 1e16;
}

/** Whether a step took some variable that far, in a direction with no bound. */
export function runsAway(warp: Warp, x: Vector, { lower, upper }: Box, trial: Vector): Bool {
  const gain = lanewise`(${trial} > 0 ? ${upper} : -${lower}) >= ${warp.format.huge} ? abs(${trial}) - abs(${x}) : 0`;
  return holds`${warp.reduce('max', gain)} >= ${farDistance(warp)}`;
}

/**
 * The test that has no units, made where `isWanted`. A Newton step of each variable on its own must change neither
 * that variable nor the objective by much. Either half alone is fooled by a large offset, and both by a flat valley,
 * so they count only after a short, full step on a convex model, where `isVouched`.
 */
export function isSettled(state: State, gradient: Vector, isWanted: Bool, isVouched: Bool): Bool {
  const { warp, x, value, hessian, typical } = state;
  const { epsilon, tiny } = warp.format;
  // Where the value and the gain have both underflowed, nothing is left to tell.
  const settled = warp.variable(
    holds`${isWanted} && max(abs(${value}), ${state.forecast.reduction}) <= ${tiny}`,
  );
  const nearZero = warp.reduce(
    'max',
    lanewise`${gradient} != 0 && abs(${x}) <= ${epsilon} * ${typical} ? 1 : 0`,
  );
  warp.when(holds`${isWanted} && !${settled} && (${isVouched} || ${nearZero} > 0)`, () => {
    // Times its root of curvature, each quantity is in the unit of the objective's root.
    const roots = warp.vector((lane) => real`sqrt(max(${hessian.at(lane, lane)}, 0))`);
    const own = lanewise`${roots} * abs(${x})`;
    const unseen = real`sqrt(${epsilon} * abs(${value}))`;
    const slight = lanewise`min(${settledShare} * ${own}, ${unseen} + ${slopeRounding * epsilon} * ${own})`;
    const allowed = lanewise`(${isVouched} ? ${slight} : 0) + ${vanishedShare} * ${roots} * ${typical}`;
    settled.set(holds`${warp.reduce('max', lanewise`abs(${gradient}) - ${roots} * ${allowed}`)} <= 0`);
  });
  return settled.get();
}

export interface Impasse {
  readonly x: Vector;
  readonly sizes: Vector;
  readonly trial: Vector;
  readonly value: Scalar;
  /** Projected. */
  readonly gradient: Vector;
  readonly hessian: Matrix;
  /** Whether the objective was finite at the trial point. */
  readonly usable: Bool;
}

/**
 * The status after a step too small to measure has failed. It is `converged` when each part of the gradient is
 * no more than rounding the variables, or the objective's terms, would cause. That bar is lower once the
 * step has shrunk to nothing, and a gradient above it then means `stalled`.
 */
export function statusAtImpasse(
  warp: Warp,
  { x, sizes, trial, value, gradient, hessian, usable }: Impasse,
): Real {
  const { epsilon } = warp.format;
  const moved = lanewise`abs(${trial} - ${x}) - ${epsilon} * (abs(${x}) + ${epsilon ** 2} * ${sizes})`;
  const stuck = holds`${warp.reduce('max', moved)} <= 0`;
  // A large constant in the objective causes no error in the gradient, so the value counts only once a short step has failed.
  const stretch = warp.reduce('max', lanewise`abs(${trial} - ${x}) - ${Math.sqrt(epsilon)} * ${sizes}`);
  const terms = real`${stretch} <= 0 ? sqrt(abs(${value})) : 0`;
  const lenient = holds`${stuck} && ${usable}`;
  const bar = real`${lenient} ? ${epsilon ** (2 / 3)} : ${slopeRounding * epsilon}`;
  // A variable near 0 says nothing of its scale, so the lower bar takes that to be at least a little.
  const leastSize = real`${lenient} ? ${16 * epsilon ** (1 / 3)} : 0`;
  const excess = warp.vector((row) => {
    const curvature = hessian.at(row, row);
    const noise = warp.variable(
      real`sqrt(abs(${curvature})) * ${terms} + max(${curvature}, 0) * ${leastSize} * ${sizes.at(row)}`,
    );
    warp.range(0, warp.lanes, (column) =>
      noise.set(real`${noise} + abs(${hessian.at(row, column)} * ${x.at(column)})`),
    );
    return real`abs(${gradient.at(row)}) - ${bar} * ${noise}`;
  });
  return real`${warp.reduce('max', excess)} <= 0 ? ${statusCodes.converged} : ${stuck} ? ${statusCodes.stalled} : ${statusCodes.running}`;
}
