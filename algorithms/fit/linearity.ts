/** Which parameters a model is linear in, from the structural zeros of its derivatives. */
import { defineBuffer, gradientOf, hessianOf, type Real, type Value } from '../../core/index.js';
import { upstreamOf } from '../../core/loops/upstream.js';
import { Recorder } from '../../core/trace/recorder.js';
import type { Predict } from './normal-equations.js';

export interface Linearity {
  /** The model is linear in all of these together. */
  readonly linear: readonly boolean[];
  /** Those that choose a branch or a table's cell, so that the fit may have a kink or a jump in them. */
  readonly piecewise: readonly number[];
  /** For each parameter, the linear ones that multiply a term that it is in. */
  readonly gainsOf: readonly (readonly number[])[];
}

const breaking = new Set(['abs', 'min', 'max', 'floor', 'round']);

/** The values that decide which piece of a prediction holds. A function that states its own slopes counts as smooth. */
function decidersOf(prediction: Real): Set<Value> {
  const upstream = (results: readonly Real[]): Value[] => upstreamOf(results, ({ op }) => op !== 'detach');
  return new Set(
    upstream(upstream([prediction]).filter(({ type, op }) => type !== 'real' || breaking.has(op ?? ''))),
  );
}

export function linearityOf(predict: Predict, parameters: number, inputs: number): Linearity {
  const recorder = new Recorder('linearity', 1);
  const unknowns = (length: number): Value[] =>
    Array.from({ length }, () => recorder.load(defineBuffer('unknown', 1), 0, 0));
  const x = unknowns(parameters);
  const prediction = predict(x, unknowns(inputs));
  const deciders = decidersOf(prediction);
  const second = hessianOf(gradientOf(prediction, x), x);
  const interact = (i: number, j: number): boolean => second[Math.max(i, j)][Math.min(i, j)] !== 0;
  const all = x.map((_, i) => i);
  const linear: boolean[] = [];
  for (const i of all)
    linear.push(
      !deciders.has(x[i]) && !interact(i, i) && !linear.some((isLinear, j) => isLinear && interact(i, j)),
    );
  return {
    linear,
    piecewise: all.filter((i) => deciders.has(x[i])),
    gainsOf: all.map((i) => all.filter((j) => linear[j] && interact(i, j))),
  };
}
