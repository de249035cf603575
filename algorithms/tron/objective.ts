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
import { copy, eachLowerEntry } from '../linear/blas.js';
import type { State } from './state.js';

export interface Evaluation<Hessian = readonly (readonly Real[])[]> {
  readonly value: Real;
  readonly gradient: readonly Real[];
  /** A matrix, or its lower triangle row by row. TRON calls it in a block that runs only when the point is accepted. */
  hessian(): Hessian;
  /** Where all this holds, if the objective has solved for some variables itself and so gone on to a lower point. */
  readonly point?: Vector;
}

/** Records the objective at a point, which is always in the box. One that a solve resumes from must be left as it is. */
export type Objective = (x: readonly Value[], isResumed?: Bool) => Evaluation | Evaluation<Matrix>;

export type Differentiated = (x: readonly Value[]) => Evaluation;

/** An objective whose derivatives come from automatic differentiation. */
export function differentiated(
  formula: (x: readonly Value[]) => Real,
  options?: DerivativeOptions,
): Differentiated {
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
 * The gradient at the trial point, and whether that point can be used. An infinite slope that only presses a variable
 * against its bound, as that of √x at 0, does no harm, and becomes a large finite one. At the start any other
 * becomes a moderate one, which leads the right way and promises less than a short step delivers.
 */
export function checkedGradient(state: State, at: ReturnType<Objective>): { gradient: Vector; usable: Bool } {
  const { warp, trial: x, options } = state;
  const { lower, upper } = state.box;
  const gradient = warp.vector(at.gradient);
  const usable = warp.variable(allFinite([at.value, ...at.gradient]));
  warp.when(holds`!${usable}`, () => {
    const large = Math.sqrt(warp.format.huge);
    const moderate = lanewise`(${at.value} == 0 ? 1 : abs(${at.value})) / ${state.sizes} + 2 * max(${options.tolerance}, 0)`;
    const leading = lanewise`!${state.isAtStart} || isNaN(${gradient}) ? 0 : ${gradient} > 0 ? ${moderate} : -${moderate}`;
    const standIn = lanewise`${lower} == ${upper} || (${x} <= ${lower} && ${gradient} > 0) ? ${large} : ${x} >= ${upper} && ${gradient} < 0 ? ${-large} : ${leading}`;
    const broken = warp.reduce('max', lanewise`isFinite(${gradient}) || ${standIn} != 0 ? 0 : 1`);
    copy(lanewise`isFinite(${gradient}) ? ${gradient} : ${standIn}`, gradient);
    usable.set(holds`isFinite(${at.value}) && ${broken} == 0`);
  });
  return { gradient, usable: usable.get() };
}

/** Entries that are not finite, as that of x^1.5 at 0, become 0: the trust region copes with a poor model. */
export function storeHessian(warp: Warp, at: ReturnType<Objective>, hessian: Matrix): void {
  const copyFinite = (from: Matrix): void =>
    eachLowerEntry(warp, (row, column) => {
      const entry = from.at(row, column);
      hessian.set(row, column, real`isFinite(${entry}) ? ${entry} : 0`);
    });
  const rows = at.hessian();
  if (!('flat' in rows)) return copyFinite(rows);
  rows.forEach((entries, row) => entries.forEach((entry, column) => hessian.set(row, column, entry)));
  warp.when(holds`!${allFinite(rows.flat())}`, () => copyFinite(hessian));
}
