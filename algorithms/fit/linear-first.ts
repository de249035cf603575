/**
 * A start such as a = 1 for a × exp(-t / tau) may be wrong by any factor, since it depends on the units of the data.
 * The slopes of the other parameters are then wrong by that factor too, and a step would throw them far off.
 * So while such a gain is far too small, only the parameters in which the model is linear may move.
 */
import {
  type Bool,
  defineBuffer,
  gradientOf,
  hessianOf,
  holds,
  real,
  type Real,
  type Value,
} from '../../core/index.js';
import { Recorder } from '../../core/trace/recorder.js';
import type { NormalEquations, Predict } from './normal-equations.js';

export interface Linearity {
  /** The model is linear in all of these together. */
  readonly linear: readonly boolean[];
  /** Those of them that multiply a term with other parameters in it. */
  readonly gains: readonly number[];
}

/** A gain holds the others back only if it alone could remove this share of the deviance. */
const leastShare = 0.05;
/**
 * How many times its size a gain's own step must be: little where the residuals dwarf all the gains' terms, and
 * much otherwise, since it may only be making up for the errors of the rest.
 */
const [dwarfedFactor, loneFactor] = [2, 30];

/** From the structural zeros of the model's second derivatives. */
export function linearityOf(predict: Predict, parameters: number, inputs: number): Linearity {
  const recorder = new Recorder('linearity', 1);
  const unknowns = (length: number): Value[] =>
    Array.from({ length }, () => recorder.load(defineBuffer('unknown', 1), 0, 0));
  const x = unknowns(parameters);
  const second = hessianOf(gradientOf(predict(x, unknowns(inputs)), x), x);
  const interact = (i: number, j: number): boolean => second[Math.max(i, j)][Math.min(i, j)] !== 0;
  const linear: boolean[] = [];
  x.forEach((_, i) =>
    linear.push(!interact(i, i) && !linear.some((isLinear, j) => isLinear && interact(i, j))),
  );
  return {
    linear,
    gains: x.flatMap((_, i) => (linear[i] && x.some((_other, j) => interact(i, j)) ? [i] : [])),
  };
}

/** The equations, with the other parameters cut loose and at rest while the gains are far too small. */
export function linearFirst(
  { linear, gains }: Linearity,
  x: readonly Real[],
  isFree: (parameter: number) => Bool,
  { deviance, gradient, hessian }: NormalEquations,
): NormalEquations {
  const terms = gains.reduce<Real>((sum, i) => real`${sum} + abs(${x[i]}) * sqrt(${hessian[i][i]})`, 0);
  const factor = real`${terms}^2 < ${deviance} ? ${dwarfedFactor} : ${loneFactor}`;
  const waiting = gains.reduce<Bool>((any, i) => {
    const step = real`${gradient[i]} / ${hessian[i][i]}`;
    const matters = holds`${step} * ${gradient[i]} > ${leastShare} * ${deviance} && isFinite(${step})`;
    return holds`${any} || (${isFree(i)} && ${matters} && abs(${step}) > ${factor} * abs(${x[i]}))`;
  }, false);
  const unlessWaiting = (entry: Real): Real => real`${waiting} ? 0 : ${entry}`;
  return {
    deviance,
    gradient: gradient.map((entry, i) => (linear[i] ? entry : unlessWaiting(entry))),
    hessian: hessian.map((row, i) =>
      row.map((entry, j) => (linear[i] === linear[j] ? entry : unlessWaiting(entry))),
    ),
  };
}
