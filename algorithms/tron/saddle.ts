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
import type { Box } from './geometry.js';
import type { State } from './state.js';

const goldenRatio = (1 + Math.sqrt(5)) / 2;
const faintness = 1e-3;
const noiseMargin = 4;

/** 1 for each variable that no bound holds in place. A slope no larger than the noise of the others holds nothing. */
export function looseVariables({ box, gradient, weights, noise, options }: State): Vector {
  const faint = lanewise`max(${options.tolerance}, ${noiseMargin} * ${noise} * sqrt(${weights}))`;
  return lanewise`${box.lower} < ${box.upper} && abs(${gradient}) <= ${faint} ? 1 : 0`;
}

/** The radius of a step of about 1, or of the variables' own size. */
export function probeRadius(warp: Warp, x: Vector, weights: Vector, loose: Vector): Real {
  return real`sqrt(${warp.reduce('max', lanewise`${loose} * ${weights} * max(${x}^2, 1)`)})`;
}

/** It leads into the box from a bound, and elsewhere downhill. */
export function probeGradient(
  warp: Warp,
  x: Vector,
  box: Box,
  gradient: Vector,
  weights: Vector,
  loose: Vector,
  radius: Real,
): Vector {
  const spread = warp.vector((lane) => real`toReal(${lane} + 1) * ${goldenRatio}`);
  const size = lanewise`${loose} * ${faintness} * ${radius} * sqrt(${weights}) * (0.5 + ${spread} - floor(${spread}))`;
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
  return holds`${curvature} < ${-Math.sqrt(epsilon)} * ${length}^2 && ${reduction} > ${epsilon} * abs(${value})`;
}
