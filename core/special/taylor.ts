/** How a special function states its derivatives by formula, where autodiff would work through its approximation. */
import { real } from '../formula/tags.js';
import type { Real } from '../trace/value.js';

export interface Expansion {
  readonly value: Real;
  readonly gradient: readonly Real[];
  /** The lower triangle, row by row. */
  readonly hessian: readonly (readonly Real[])[];
}

/** The function as its own Taylor polynomial, in steps that are 0. So it has two derivatives, and no third. */
export function expanded(args: readonly Real[], expand: (...at: Real[]) => Expansion): Real {
  const { value, gradient, hessian } = expand(...args.map((arg) => real`detach(${arg})`));
  const steps = args.map((arg) => real`nudge(${arg})`);
  // A known argument takes no step, and its slope may be infinite.
  const add = (sum: Real, step: Real, slope: Real): Real =>
    step === 0 ? sum : real`${sum} + ${step} * ${slope}`;
  return steps.reduce<Real>((sum, step, i) => {
    const slope = hessian[i].reduce<Real>(
      (part, entry, j) => add(part, steps[j], i === j ? real`${entry} / 2` : entry),
      gradient[i],
    );
    return add(sum, step, slope);
  }, value);
}

/** From the value, the slope and the curvature at a point. */
export function withSlopes(at: (x: Real) => readonly [Real, Real, Real]): (x: Real) => Real {
  return (x) =>
    expanded([x], (point) => {
      const [value, slope, curvature] = at(point);
      return { value, gradient: [slope], hessian: [[curvature]] };
    });
}
