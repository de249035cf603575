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
import { statusCodes } from './status.js';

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

export interface Impasse {
  readonly x: Vector;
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
export function statusAtImpasse(warp: Warp, { x, trial, value, gradient, hessian, usable }: Impasse): Real {
  const { epsilon } = warp.format;
  const moved = lanewise`abs(${trial} - ${x}) - ${epsilon} * (abs(${x}) + ${epsilon ** 2})`;
  const stuck = holds`${warp.reduce('max', moved)} <= 0`;
  // A large constant in the objective causes no error in the gradient, so the value counts only once a short step has failed.
  const stretch = warp.reduce(
    'max',
    lanewise`abs(${trial} - ${x}) - ${Math.sqrt(epsilon)} * max(abs(${x}), 1)`,
  );
  const terms = real`${stretch} <= 0 ? sqrt(abs(${value})) : 0`;
  const lenient = holds`${stuck} && ${usable}`;
  const bar = real`${lenient} ? ${epsilon ** (2 / 3)} : ${16 * epsilon}`;
  // A variable near 0 says nothing of its scale, so the lower bar takes that to be at least a little.
  const leastSize = real`${lenient} ? ${16 * epsilon ** (1 / 3)} : 0`;
  const excess = warp.vector((row) => {
    const curvature = hessian.at(row, row);
    const noise = warp.variable(
      real`sqrt(abs(${curvature})) * ${terms} + max(${curvature}, 0) * ${leastSize}`,
    );
    warp.range(0, warp.lanes, (column) =>
      noise.set(real`${noise} + abs(${hessian.at(row, column)} * ${x.at(column)})`),
    );
    return real`abs(${gradient.at(row)}) - ${bar} * ${noise}`;
  });
  return real`${warp.reduce('max', excess)} <= 0 ? ${statusCodes.converged} : ${stuck} ? ${statusCodes.stalled} : ${statusCodes.running}`;
}
