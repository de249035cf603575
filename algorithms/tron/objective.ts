/** What TRON asks of an objective, and what it does about derivatives that are not finite. */
import {
  type Bool,
  gradientOf,
  hessianOf,
  holds,
  lanewise,
  type Matrix,
  real,
  type Real,
  type Value,
  type Vector,
  type Warp,
} from '../../core/index.js';
import type { DerivativeOptions } from '../../core/autodiff.js';
import { reduceAsTree } from '../../core/ir/walk.js';
import { copy } from '../linear/blas.js';
import type { Box } from './geometry.js';

export interface Evaluation {
  readonly value: Real;
  readonly gradient: readonly Real[];
  /** The lower triangle, row by row. TRON calls it in a block that runs only when the point is accepted. */
  hessian(): readonly (readonly Real[])[];
}

/** Records the objective at a point, which is always in the box. */
export type Objective = (x: readonly Value[]) => Evaluation;

/** An objective whose derivatives come from automatic differentiation. */
export function differentiated(
  formula: (x: readonly Value[]) => Real,
  options?: DerivativeOptions,
): Objective {
  return (x) => {
    const value = formula(x);
    const gradient = gradientOf(value, x, options);
    return { value, gradient, hessian: () => hessianOf(gradient, x, options) };
  };
}

/** One test for many numbers: a sum is finite only if each of them is. */
function allFinite(numbers: readonly Real[]): Bool {
  const varying = [...new Set(numbers)].filter((number) => !Number.isFinite(number));
  return varying.length === 0 || holds`isFinite(${reduceAsTree(varying, (a, b) => real`${a} + ${b}`)})`;
}

/**
 * The gradient as a vector, and whether the point can be used. An infinite slope that only presses a variable
 * against its bound, as that of √x at 0, does no harm, and becomes a large finite one.
 */
export function checkedGradient(
  warp: Warp,
  x: Vector,
  { lower, upper }: Box,
  at: Evaluation,
): { gradient: Vector; usable: Bool } {
  const gradient = warp.vector(at.gradient);
  const usable = warp.variable(allFinite([at.value, ...at.gradient]));
  warp.when(holds`!${usable}`, () => {
    const large = Math.sqrt(warp.format.huge);
    const pressed = lanewise`${lower} == ${upper} || (${x} <= ${lower} && ${gradient} > 0) ? ${large} : ${x} >= ${upper} && ${gradient} < 0 ? ${-large} : 0`;
    const broken = warp.reduce('max', lanewise`isFinite(${gradient}) || ${pressed} != 0 ? 0 : 1`);
    copy(lanewise`isFinite(${gradient}) ? ${gradient} : ${pressed}`, gradient);
    usable.set(holds`isFinite(${at.value}) && ${broken} == 0`);
  });
  return { gradient, usable: usable.get() };
}

/** Entries that are not finite, as that of x^1.5 at 0, become 0: the trust region copes with a poor model. */
export function storeHessian(warp: Warp, at: Evaluation, hessian: Matrix): void {
  const rows = at.hessian();
  rows.forEach((entries, row) => entries.forEach((entry, column) => hessian.set(row, column, entry)));
  warp.when(holds`!${allFinite(rows.flat())}`, () =>
    warp.eachLane((row) =>
      warp.range(0, real`${row} + 1`, (column) => {
        const entry = hessian.at(row, column);
        hessian.set(row, column, real`isFinite(${entry}) ? ${entry} : 0`);
      }),
    ),
  );
}
