/**
 * Template tags that keep the mathematics of a kernel visible: real`${b}^2 - 4 * ${a} * ${c}`.
 * They take JavaScript's arithmetic, comparisons and `?:`, `^` for powers, `clamp(x, low, high)`, and any
 * operation of the IR by name. Both arms of `?:` are computed.
 */
import { KernelError } from '../errors.js';
import { Variable, Vector } from '../trace/storage.js';
import type { Bool, Operand, Real, Value } from '../trace/value.js';
import { compileKernelFormula, type KernelFormula } from './kernel-formula.js';

export type Scalar = Operand | Variable;

const compiled = new WeakMap<TemplateStringsArray, KernelFormula>();

function sourceOf(text: TemplateStringsArray): string {
  return text.reduce((source, part, index) => `${source}$${index - 1}${part}`);
}

function evaluate(text: TemplateStringsArray, holes: readonly Operand[]): Operand {
  let formula = compiled.get(text);
  if (!formula) compiled.set(text, (formula = compileKernelFormula(sourceOf(text))));
  return formula(holes);
}

function current(hole: Scalar): Operand {
  return hole instanceof Variable ? hole.get() : hole;
}

/** A scalar formula. It is an integer where it adds, subtracts or multiplies integers. */
export function real(text: TemplateStringsArray, ...holes: Scalar[]): Real {
  return evaluate(text, holes.map(current)) as Real;
}

/** A condition. */
export function holds(text: TemplateStringsArray, ...holes: Scalar[]): Bool {
  return evaluate(text, holes.map(current)) as Bool;
}

/** A new vector: every lane computes the formula from its own elements and the uniform scalars. */
export function lanewise(text: TemplateStringsArray, ...holes: (Scalar | Vector)[]): Vector {
  const first = holes.find((hole) => hole instanceof Vector);
  if (!first) throw new KernelError(`The lanewise formula "${sourceOf(text)}" holds no vector.`);
  const uniform = holes.map((hole) => (hole instanceof Vector ? hole : current(hole)));
  const element = (lane: Value): Real => {
    // One read of each vector, so that repeated parts of the formula are shared.
    const reads = new Map<Vector, Value>();
    for (const hole of uniform)
      if (hole instanceof Vector && !reads.has(hole)) reads.set(hole, hole.at(lane));
    return evaluate(
      text,
      uniform.map((hole) => (hole instanceof Vector ? reads.get(hole)! : hole)),
    ) as Real;
  };
  return new Vector(first.recorder).fill(element);
}
