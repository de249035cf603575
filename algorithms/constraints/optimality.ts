/** How near a point is to Karush, Kuhn and Tucker's conditions. Each test compares a sum with its own terms, and so has no units. */
import { type Bool, holds, lanewise, real, type Real } from '../../core/index.js';
import type { NumberFormat } from '../../core/ir/precision.js';
import { combined, forceOf } from './lagrangian.js';
import { largest, type Relation, sum } from './problem.js';
import type { Parts } from './sample.js';
import { roomOf, spanOf, violationOf } from './scales.js';
import type { State } from './state.js';

/** A subproblem is solved once its gradient is this share of what new multipliers would make it. */
const leftOver = 0.25;
/** Rounding errs by about this many units in the last place of the terms. */
const roundingUnits = 2;

/** The `near` bars count only once no more progress can be made. */
function barsOf({
  epsilon,
}: NumberFormat): Record<'feasible' | 'nearlyFeasible' | 'stationary' | 'nearlyStationary', number> {
  return {
    feasible: Math.max(1e-13, epsilon),
    nearlyFeasible: Math.max(1e-10, 16 * epsilon),
    stationary: Math.max(1e-8, 64 * epsilon),
    nearlyStationary: epsilon ** (1 / 3),
  };
}

/** A penalty magnifies the rounding of c. Up to this one, the gradient keeps more than half of its digits. */
export function stiffestPenalty({ epsilon }: NumberFormat): number {
  return epsilon ** -0.4;
}

export interface Assessment {
  readonly estimates: readonly Real[];
  /** By how much each constraint is broken. */
  readonly violations: readonly Real[];
  /** The same, or the room of an inequality that still has a multiplier. */
  readonly gaps: readonly Real[];
  /** The max-norm of the Lagrangian's projected gradient. */
  readonly gradientNorm: Real;
  readonly isFeasible: Bool;
  readonly isNearlyFeasible: Bool;
  readonly isStationary: Bool;
  readonly isNearlyStationary: Bool;
  /** Whether it is time for new multipliers. */
  readonly isRipe: Bool;
}

const all = (tests: readonly Bool[]): Bool => tests.reduce((a, b) => holds`${a} && ${b}`, true);

/** A `tolerance` below 0 asks for the test without units. Any other is on the max-norm of the projected gradient. */
export function assess(
  state: State,
  relations: readonly Relation[],
  parts: Parts,
  tolerance: Real,
): Assessment {
  const { warp, x, box, lengths } = state;
  const { epsilon } = warp.format;
  const { excess, jacobian } = parts;
  const bars = barsOf(warp.format);
  const [multipliers, penalties] = [state.multipliers.map((y) => y.get()), state.penalties()];
  const forces = excess.map((c, i) => forceOf(relations[i], multipliers[i], penalties[i], c));
  const estimates = forces.map(({ estimate }) => estimate);
  const violations = excess.map((c, i) => violationOf(relations[i], c));
  const gaps = forces.map(
    ({ isActive }, i) =>
      real`${isActive} ? abs(${excess[i]}) : ${multipliers[i]} > 0 ? ${multipliers[i]} / ${penalties[i]} : ${violations[i]}`,
  );

  // Where everything tends to 0, sizes end at the rounding of what they were.
  const sizes =
    lanewise`max(abs(${x}), ${epsilon} * max(${lengths}, ${epsilon} * abs(${state.start})))`.elements();
  const typical = lanewise`max(abs(${x}), ${lengths})`.elements();
  const spans = jacobian.map((row) => spanOf(row, sizes));
  const rights = parts.right.map((right) => real`abs(${right})`);
  const misses = forces.map(({ isActive }, i) => real`${isActive} ? abs(${excess[i]}) : ${excess[i]}`);
  const meets = (bar: number, span: (i: number) => Real): Bool =>
    all(
      misses.map(
        (miss, i) =>
          holds`${miss} <= 0 || (${miss} <= ${bar} * ${span(i)} + ${roundingUnits * epsilon} * ${rights[i]} && ${span(i)} < ${warp.format.huge})`,
      ),
    );
  const isFeasible = meets(bars.feasible, (i) => spans[i]);
  const floor = Math.min(1, (16 * epsilon) / bars.nearlyFeasible) / 16;
  const isNearlyFeasible = meets(
    bars.nearlyFeasible,
    (i) => real`${spans[i]} + (${state.units[i]} > 0 ? ${floor} / ${state.units[i]} : 0)`,
  );

  const share = real`${state.isRestoring} ? 0 : 1`;
  const own = parts.gradient.map((slope) => real`times(${share}, ${slope})`);
  const curvature = parts.curvature.map((entry) => real`isFinite(${entry}) ? ${share} * abs(${entry}) : 0`);
  const project = (slope: Real, j: number): Real =>
    real`(${slope} > 0 ? ${x.at(j)} > ${box.lower.at(j)} : ${x.at(j)} < ${box.upper.at(j)}) ? abs(${slope}) : 0`;
  const gradient = combined(jacobian, estimates).map((pull, j) => real`${own[j]} + ${pull}`);
  const projected = gradient.map(project);
  const gradientNorm = largest(projected);

  const steepness = jacobian.map((row) => row.map((entry) => real`abs(${entry})`));
  const strengths = estimates.map((y) => real`abs(${y})`);
  const terms = combined(steepness, strengths).map((pull, j) => real`abs(${own[j]}) + ${pull}`);
  // A stiffer penalty makes more noise, but earns no more leniency.
  const credit = real`${roundingUnits * epsilon} * min(1, ${stiffestPenalty(warp.format)} / max(${state.penalty}, 1))`;
  const noise = combined(
    steepness,
    forces.map(
      ({ isActive }, i) => real`${isActive} ? ${credit} * ${penalties[i]} * (${spans[i]} + ${rights[i]}) : 0`,
    ),
  );
  // A variable that tends to 0 is measured against the others.
  const room = roomOf(state).elements();
  const magnitude = real`sqrt(${sum(sizes.map((size, j) => real`times(${terms[j]}, ${size}) + ${curvature[j]} * min(${size}, ${room[j]})^2`))})`;
  const reaches = curvature.map((entry, j) => {
    const [bending, coupling] = [parts.bending[j], parts.coupling[j]].map(
      (part) => real`isFinite(${part}) ? abs(${part}) : 0`,
    );
    const root = real`sqrt(${entry} + ${bending})`;
    return real`max(${coupling}, ${root} * min(${magnitude}, ${root} * ${room[j]}))`;
  });
  const vanishes = (ofTerms: Real, ofReach: number, ofNoise: number): Bool =>
    all(
      projected.map(
        (slope, j) =>
          holds`${slope} == 0 || ${slope} <= ${ofTerms} * ${terms[j]} + ${ofReach} * ${reaches[j]} + ${ofNoise} * ${noise[j]}`,
      ),
    );
  const isGiven = holds`${tolerance} >= 0 && !${state.isRestoring}`;
  const isStationary = holds`(${isGiven} && ${gradientNorm} <= ${tolerance}) || ${vanishes(real`${isGiven} ? 0 : ${bars.stationary}`, bars.feasible, 1)}`;

  const changes = estimates.map((y, i) => real`${y} - ${multipliers[i]}`);
  const afterwards = combined(jacobian, changes).map((pull, j) => project(real`${gradient[j]} + ${pull}`, j));
  return {
    estimates,
    violations,
    gaps,
    gradientNorm,
    isFeasible,
    isNearlyFeasible,
    isStationary,
    isNearlyStationary: holds`${isStationary} || ${vanishes(bars.nearlyStationary, Math.sqrt(epsilon), 8)}`,
    isRipe: holds`${spanOf(projected, typical)} < ${leftOver} * ${spanOf(afterwards, typical)}`,
  };
}
