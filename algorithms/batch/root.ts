/** Whether a least sum of squares is a root of its residuals, by a test that has no units. */
import {
  defineBuffer,
  gradientOf,
  holds,
  type KernelSource,
  real,
  type Real,
  type Value,
  type Warp,
} from '../../core/index.js';
import { largest, sum } from '../constraints/problem.js';
import { spanOf } from '../constraints/scales.js';
import { rootBuffer } from './findings.js';
import { settings, solutionBuffer } from './program.js';
import { type Functions, sumsOver } from './squares.js';

/** A variable that has shrunk to this share of its start may be on its way to 0. */
const vanishing = 1e-4;

export interface System {
  readonly residuals: Functions;
  /** The difference of the two sides of each constraint. */
  readonly constraints: readonly Real[];
}

/** How far each variable is moved when all are rounded and these functions are balanced again. It gives a size to one at 0. */
function borrowedSizes(functions: Functions, x: readonly Value[], sizes: readonly Real[]): Real[] {
  const sums = sumsOver(functions, 2 * x.length, (value) => {
    const slopes = gradientOf(value, x);
    const span = spanOf(slopes, sizes);
    return slopes.flatMap((slope) => [spanOf([slope], [span]), real`${slope}^2`]);
  });
  return sizes.map((_, j) => {
    const size = real`${sums[2 * j]} / ${sums[2 * j + 1]}`;
    return real`isFinite(${size}) ? ${size} : 0`;
  });
}

/**
 * A residual counts as 0 when a change in the last digits of the variables would cause it, or when it is within a
 * given tolerance. At a multiple root at 0 there are no digits to go by, so what is left must vanish with the variables.
 */
export function rootKernel(
  variables: number,
  systemOf: (warp: Warp, x: readonly Value[]) => System,
): KernelSource {
  const body = (warp: Warp): void => {
    const { epsilon } = warp.format;
    const [digits, rounding] = [Math.max(1e-9, epsilon ** (2 / 3)), Math.max(1e-12, 4 * epsilon)];
    const [tolerance] = warp.loadRow(settings, 0);
    const x = warp.loadRow(solutionBuffer(variables));
    const [start, lower, upper] = ['start', 'lower', 'upper'].map((name) =>
      warp.loadRow(defineBuffer(name, variables)),
    );
    const { residuals, constraints } = systemOf(warp, x);

    const sizes = x.map((entry) => real`abs(${entry})`);
    const first = start.map((entry, j) => real`abs(clamp(${entry}, ${lower[j]}, ${upper[j]}))`);
    const borrowed = [residuals, constraints].map((functions) => borrowedSizes(functions, x, sizes));
    const doubts = sizes.map((size, j) => {
      const others = largest(borrowed.map((of) => of[j]));
      return real`${digits} * ${size} + ${rounding} * ${others} + ${4 * epsilon} * ${first[j]}`;
    });
    // A bound or a constraint may be what keeps a variable from 0.
    const remnants = x.map((entry, j) => {
      const isFree = holds`${constraints.length === 0} && ${lower[j]} < ${entry} && ${entry} < ${upper[j]}`;
      return real`${isFree} && ${sizes[j]} <= ${vanishing} * ${first[j]} ? ${entry} : 0`;
    });
    const [unexplained] = sumsOver(residuals, 1, (residual) => {
      const slopes = gradientOf(residual, x);
      const span = spanOf(slopes, doubts);
      const isZero = holds`abs(${residual}) <= max(isFinite(${span}) ? ${span} : 0, ${tolerance})`;
      const vanishes = sum(slopes.map((slope, j) => real`times(${slope}, ${remnants[j]})`));
      return [real`${isZero} ? 0 : ${residual} * (${residual} - 2 * ${vanishes})`];
    });
    warp.store(rootBuffer, 0, real`${unexplained} <= 0 ? 1 : 0`);
  };
  return { body };
}
