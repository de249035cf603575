/**
 * Typical sizes of the variables, the objective and each constraint. Each has the units of what it measures,
 * so the penalties that come of them are blind to units.
 */
import { holds, lanewise, real, type Real, type Vector } from '../../core/index.js';
import { copy } from '../linear/blas.js';
import { type Relation, sum, weighed } from './problem.js';
import type { Parts } from './sample.js';
import type { State } from './state.js';

/** A variable that passes through 0 keeps this share of its last length. */
const memory = 0.1;

export function violationOf(relation: Relation, excess: Real): Real {
  return relation === '==' ? real`abs(${excess})` : real`max(${excess}, 0)`;
}

/** Σ |slope| × size: how much a function changes when each variable does by its size. */
export function spanOf(slopes: readonly Real[], sizes: readonly Real[]): Real {
  return sum(slopes.map((slope, j) => weighed(sizes[j], real`abs(${slope})`)));
}

/** How far each variable's curvature may be believed: not across a bound, beside which that of x log x is huge. */
export function roomOf({ warp, x, box }: State): Vector {
  return lanewise`max(abs(${x}), min(${x} - ${box.lower}, ${box.upper} - ${x}, ${Math.sqrt(warp.format.huge)}))`;
}

/** A variable that has only ever been 0 takes the shortest distance over which it changes something wholly. */
function guessLengths({ warp, lengths, box }: State, parts: Parts): void {
  const { huge } = warp.format;
  warp.when(holds`${warp.reduce('min', lengths)} == 0`, () => {
    const known = lengths.elements();
    const sizes = parts.jacobian.map((row, i) => real`abs(${parts.excess[i]}) + ${spanOf(row, known)}`);
    const rates = sizes.map((size) => real`${size} > 0 ? 1 / ${size} : 0`);
    known.forEach((length, j) => {
      const [slope, curvature] = [parts.gradient[j], parts.curvature[j]];
      const rate = parts.jacobian.reduce<Real>(
        (most, row, i) => (row[j] === 0 ? most : real`max(${most}, abs(${row[j]}) * ${rates[i]})`),
        real`${slope} != 0 ? abs(${curvature} / ${slope}) : 0`,
      );
      const guess = real`min(1 / ${rate}, ${box.upper.at(j)} - ${box.lower.at(j)})`;
      lengths.set(j, real`${length} == 0 && ${rate} > ${huge ** -0.4} ? ${guess} : ${length}`);
    });
  });
}

/** Takes every scale at the point that `parts` describe. */
export function rescale(state: State, parts: Parts): void {
  const { warp, x, lengths, height, units, firstSizes } = state;
  const { tiny, huge } = warp.format;
  const orElse = (size: Real, other: Real, least = Math.sqrt(tiny)): Real =>
    real`${size} > ${least} && ${size} < ${huge} ? ${size} : ${other}`;
  copy(lanewise`max(abs(${x}), ${memory} * ${lengths})`, lengths);
  guessLengths(state, parts);

  const sizes = lengths.elements();
  const bend = spanOf(parts.curvature, lanewise`min(${lengths}, ${roomOf(state)})^2`.elements());
  const slope = spanOf(parts.gradient, sizes);
  height.set(orElse(real`${slope} + ${bend}`, orElse(slope, orElse(height.get(), 1, tiny), tiny), tiny));
  parts.jacobian.forEach((row, i) => {
    const size = real`max(${spanOf(row, sizes)}, abs(${parts.excess[i]}))`;
    const steepness = sum(row.map((entry) => real`abs(${entry})`));
    units[i].set(real`1 / ${orElse(size, orElse(real`abs(${parts.excess[i]})`, orElse(steepness, 1)))}`);
    firstSizes[i].set(real`${firstSizes[i]} > 0 ? ${firstSizes[i]} : ${size}`);
  });
}
