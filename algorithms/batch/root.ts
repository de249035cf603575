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
import { sum } from '../constraints/problem.js';
import { spanOf } from '../constraints/scales.js';
import { rootBuffer } from './findings.js';
import { settings, solutionBuffer } from './program.js';

/** A variable that has shrunk to this share of its start may be on its way to 0. */
const vanishing = 1e-4;

export function sumOfSquares(residuals: readonly Real[]): Real {
  return sum(residuals.map((residual) => real`${residual}^2`));
}

/**
 * A residual counts as 0 when a change in the last digits of the variables would cause it, or when it is within a
 * given tolerance. At a root where variables are 0 there are no digits to go by, so what is left must vanish with them.
 */
export function rootKernel(
  variables: number,
  residualsOf: (warp: Warp, x: readonly Value[]) => readonly Real[],
): KernelSource {
  const body = (warp: Warp): void => {
    const { epsilon } = warp.format;
    const [tolerance] = warp.loadRow(settings, 0);
    const x = warp.loadRow(solutionBuffer(variables));
    const [start, lower, upper] = ['start', 'lower', 'upper'].map((name) =>
      warp.loadRow(defineBuffer(name, variables)),
    );
    const first = start.map((entry, j) => real`abs(clamp(${entry}, ${lower[j]}, ${upper[j]}))`);
    const doubts = x.map(
      (entry, j) => real`${epsilon ** (2 / 3)} * abs(${entry}) + ${4 * epsilon} * ${first[j]}`,
    );
    const remnants = x.map(
      (entry, j) =>
        real`abs(${entry}) <= ${vanishing} * ${first[j]} && ${lower[j]} < ${entry} && ${entry} < ${upper[j]} ? ${entry} : 0`,
    );
    const unexplained = residualsOf(warp, x).map((residual) => {
      const slopes = gradientOf(residual, x);
      const span = spanOf(slopes, doubts);
      const isZero = holds`abs(${residual}) <= max(isFinite(${span}) ? ${span} : 0, ${tolerance})`;
      const vanishes = sum(slopes.map((slope, j) => real`times(${slope}, ${remnants[j]})`));
      return real`${isZero} ? 0 : ${residual} * (${residual} - 2 * ${vanishes})`;
    });
    warp.store(rootBuffer, 0, real`${sum(unexplained)} <= 0 ? 1 : 0`);
  };
  return { body };
}
