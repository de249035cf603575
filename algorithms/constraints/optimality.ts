/** How near a point is to Karush, Kuhn and Tucker's conditions. Each test compares a sum with its own terms, and so has no units. */
import { type Bool, holds, lanewise, real, type Real } from '../../core/index.js';
import type { NumberFormat } from '../../core/ir/precision.js';
import { combined, forceOf } from './lagrangian.js';
import { largest, type Relation, sum, weighed } from './problem.js';
import type { Parts } from './sample.js';
import { roomOf, spanOf, violationOf } from './scales.js';
import type { State } from './state.js';

/** A subproblem is solved once its gradient is this share of what new multipliers would make it. */
const leftOver = 0.25;
/** It must also be within this multiple of the scaled gap: under a stiff penalty any slip looks like a large change of the multipliers. */
const mostLeftOver = 100;
/** A subproblem that takes more steps than this may be at the limit of the precision. */
const usualSteps = 3;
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
  /** The largest of these, scaled. */
  readonly gap: Real;
  /** The max-norm of the Lagrangian's projected gradient. */
  readonly gradientNorm: Real;
  readonly isFeasible: Bool;
  readonly isNearlyFeasible: Bool;
  /** These three are tested only where they can matter: near the constraints, or when TRON has halted, is slow or is restoring. */
  readonly isStationary: Bool;
  readonly isNearlyStationary: Bool;
  /** Whether every variable that is on a bound presses on it. */
  readonly isFirm: Bool;
  /** Whether it is time for new multipliers. */
  readonly isRipe: Bool;
}

const all = (tests: readonly Bool[]): Bool => tests.reduce((a, b) => holds`${a} && ${b}`, true);

interface Balance {
  /** The objective's part of the Lagrangian's gradient, and the size of the whole after projection. */
  readonly own: readonly Real[];
  readonly projected: readonly Real[];
  readonly estimates: readonly Real[];
  /** The rounding error of each estimate, over the precision. */
  readonly errors: readonly Real[];
  readonly sizes: readonly Real[];
}

/** Tests each slope against shares of three things: its terms, the effect of changing x by its size, and its noise. */
function gradientTest(
  state: State,
  parts: Parts,
  { own, projected, estimates, errors, sizes }: Balance,
): (ofTerms: Real, ofReach: number, ofNoise: number) => Bool {
  const { warp } = state;
  const { epsilon } = warp.format;
  const { jacobian } = parts;
  const curvature = parts.curvature.map(
    (entry) => real`isFinite(${entry}) && !${state.isRestoring} ? abs(${entry}) : 0`,
  );
  const steepness = jacobian.map((row) => row.map((entry) => real`abs(${entry})`));
  const strengths = estimates.map((y) => real`abs(${y})`);
  const terms = combined(steepness, strengths).map((pull, j) => real`abs(${own[j]}) + ${pull}`);
  // A stiffer penalty makes more noise, but earns no more leniency.
  const credit = real`${roundingUnits * epsilon} * min(1, ${stiffestPenalty(warp.format)} / max(${state.penalty}, 1))`;
  const noise = combined(
    steepness,
    errors.map((error) => real`${credit} * ${error}`),
  );
  // A variable that tends to 0 is measured against the others.
  const room = roomOf(state).elements();
  const magnitude = real`sqrt(${sum(sizes.map((size, j) => real`${weighed(size, terms[j])} + ${curvature[j]} * min(${size}, ${room[j]})^2`))})`;
  const reaches = curvature.map((entry, j) => {
    const [bending, coupling] = [parts.bending[j], parts.coupling[j]].map(
      (part) => real`isFinite(${part}) ? abs(${part}) : 0`,
    );
    const root = real`sqrt(${entry} + ${bending})`;
    return real`max(${coupling}, ${root} * min(${magnitude}, ${root} * ${room[j]}))`;
  });
  return (ofTerms, ofReach, ofNoise) =>
    all(
      projected.map(
        (slope, j) =>
          holds`${slope} == 0 || ${slope} <= ${ofTerms} * ${terms[j]} + ${ofReach} * ${reaches[j]} + ${ofNoise} * ${noise[j]}`,
      ),
    );
}

/** A `tolerance` below 0 asks for the test without units. Any other is on the max-norm of the projected gradient. */
export function assess(
  state: State,
  relations: readonly Relation[],
  parts: Parts,
  tolerance: Real,
  halted: Bool,
): Assessment {
  const { warp, x, box, lengths } = state;
  const { epsilon } = warp.format;
  const { excess, jacobian } = parts;
  const bars = barsOf(warp.format);
  const [multipliers, penalties] = [state.multipliers.map((y) => y.get()), state.penalties()];
  const foreseen = excess.map((c, i) => real`${c} - ${state.drifts[i]}`);
  const forces = foreseen.map((c, i) => forceOf(relations[i], multipliers[i], penalties[i], c));
  const estimates = forces.map(({ estimate }) => estimate);
  const violations = excess.map((c, i) => violationOf(relations[i], c));
  const gaps = forces.map(
    ({ isActive }, i) =>
      real`${isActive} ? abs(${foreseen[i]}) : ${multipliers[i]} > 0 ? ${multipliers[i]} / ${penalties[i]} : 0`,
  );

  // Where everything tends to 0, sizes end at the rounding of what they were. A constraint that has since grown
  // steep, as x y = 1 does far out, earns nothing by that.
  const present = lanewise`max(abs(${x}), ${epsilon} * ${lengths})`.elements();
  const remnants = lanewise`${epsilon ** 2} * abs(${state.start})`.elements();
  const typical = lanewise`max(abs(${x}), ${lengths})`.elements();
  const spans = jacobian.map(
    (row, i) =>
      real`${spanOf(row, present)} + min(${spanOf(row, remnants)}, ${epsilon ** 2} * ${state.firstSizes[i]})`,
  );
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

  const own = parts.gradient.map((slope) => real`${state.isRestoring} ? 0 : ${slope}`);
  const project = (slope: Real, j: number): Real =>
    real`(${slope} > 0 ? ${x.at(j)} > ${box.lower.at(j)} : ${x.at(j)} < ${box.upper.at(j)}) ? abs(${slope}) : 0`;
  const gradient = combined(jacobian, estimates).map((pull, j) => real`${own[j]} + ${pull}`);
  const projected = gradient.map(project);
  const gradientNorm = largest(projected);

  const [isStationary, isNearlyStationary, isFirm] = [false, false, false].map((no) => warp.variable(no));
  warp.when(
    holds`${isNearlyFeasible} || ${halted} || ${state.isRestoring} || ${state.effort} > ${usualSteps}`,
    () => {
      const errors = forces.map(
        ({ isActive }, i) => real`${isActive} ? ${penalties[i]} * (${spans[i]} + ${rights[i]}) : 0`,
      );
      const sizes = present.map((size, j) => real`max(${size}, ${remnants[j]})`);
      const vanishes = gradientTest(state, parts, { own, projected, estimates, errors, sizes });
      const isGiven = holds`${tolerance} >= 0 && !${state.isRestoring}`;
      const passes = vanishes(real`${isGiven} ? 0 : ${bars.stationary}`, bars.feasible, 1 / 8);
      isStationary.set(holds`(${isGiven} && ${gradientNorm} <= ${tolerance}) || ${passes}`);
      isNearlyStationary.set(
        holds`${isStationary} || ${vanishes(bars.nearlyStationary, Math.sqrt(epsilon), 8)}`,
      );
      const firmness = gradient.map((slope, j) => {
        const [lower, upper] = [box.lower.at(j), box.upper.at(j)];
        const isHeld = holds`${lower} == ${upper} || (${projected[j]} == 0 && abs(${slope}) * ${typical[j]} > ${bars.stationary} * ${state.height})`;
        return holds`(${lower} < ${x.at(j)} && ${x.at(j)} < ${upper}) || ${isHeld}`;
      });
      isFirm.set(all(firmness));
    },
  );

  const gap = largest(gaps.map((amount, i) => real`${amount} * ${state.units[i]}`));
  const changes = estimates.map((y, i) => real`${y} - ${multipliers[i]}`);
  const afterwards = combined(jacobian, changes).map((pull, j) => project(real`${gradient[j]} + ${pull}`, j));
  return {
    estimates,
    violations,
    gaps,
    gap,
    gradientNorm,
    isFeasible,
    isNearlyFeasible,
    isStationary: isStationary.get(),
    isNearlyStationary: isNearlyStationary.get(),
    isFirm: isFirm.get(),
    isRipe: holds`${spanOf(projected, typical)} < min(${leftOver} * ${spanOf(afterwards, typical)}, ${mostLeftOver} * ${state.height} * ${gap})`,
  };
}
