/** Which parameters a model is linear in, from the structural zeros of its derivatives. */
import { defineBuffer, gradientOf, hessianOf, type Value } from '../../core/index.js';
import { Recorder } from '../../core/trace/recorder.js';
import type { Predict } from './normal-equations.js';

export interface Linearity {
  /** The model is linear in all of these together. */
  readonly linear: readonly boolean[];
  /** For each parameter, the linear ones that multiply a term that it is in. */
  readonly gainsOf: readonly (readonly number[])[];
}

export function linearityOf(predict: Predict, parameters: number, inputs: number): Linearity {
  const recorder = new Recorder('linearity', 1);
  const unknowns = (length: number): Value[] =>
    Array.from({ length }, () => recorder.load(defineBuffer('unknown', 1), 0, 0));
  const x = unknowns(parameters);
  const first = gradientOf(predict(x, unknowns(inputs)), x);
  const second = hessianOf(first, x);
  const interact = (i: number, j: number): boolean => second[Math.max(i, j)][Math.min(i, j)] !== 0;
  const all = x.map((_, i) => i);
  const linear: boolean[] = [];
  // A parameter with no slope anywhere, such as the place of a step, is not linear.
  for (const i of all)
    linear.push(
      first[i] !== 0 && !interact(i, i) && !linear.some((isLinear, j) => isLinear && interact(i, j)),
    );
  return {
    linear,
    gainsOf: all.map((i) => all.filter((j) => linear[j] && interact(i, j))),
  };
}
