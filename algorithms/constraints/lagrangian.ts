/** The function that TRON minimises: f + Σ ρ/2 ((c + y/ρ)² − (y/ρ)²), with max(0, ·) inside for an inequality. */
import { type Bool, gradientOf, hessianOf, holds, real, type Real, type Warp } from '../../core/index.js';
import type { Objective } from '../tron/objective.js';
import { type ConstrainedProblem, type Relation, type Sides, sum, weighed } from './problem.js';
import type { Sample } from './sample.js';
import type { State } from './state.js';

type Rows = readonly (readonly Real[])[];

/** Past this many products, JᵀρJ is a loop, since straight code would take too long to compile. */
const mostUnrolledProducts = 12_000;

/** An inequality that still has room this many steps after the multipliers changed is probably not going to bind. */
const hopefulSteps = 4;

export interface Force {
  readonly isActive: Bool;
  /** y + ρc, or 0 for an inequality with room: the multiplier for which the Lagrangian has this function's gradient. */
  readonly estimate: Real;
}

export function forceOf(relation: Relation, multiplier: Real, penalty: Real, excess: Real): Force {
  const pull = real`${multiplier} + ${penalty} * ${excess}`;
  // NaN counts as active, so that TRON sees it.
  const isActive = relation === '==' || holds`!(${pull} <= 0)`;
  return { isActive, estimate: real`${isActive} ? ${pull} : 0` };
}

/** Jᵀy */
export function combined(jacobian: Rows, factors: readonly Real[], product = weighed): Real[] {
  return jacobian[0].map((_, j) => sum(jacobian.map((row, i) => product(factors[i], row[j]))));
}

/** An infinite side switches an inequality off, and leaves a large finite room. */
function excessOf(warp: Warp, relation: Relation, { left, right }: Sides): { raw: Real; excess: Real } {
  const raw = relation === '>=' ? real`${right} - ${left}` : real`${left} - ${right}`;
  const room = Math.sqrt(warp.format.huge);
  return { raw, excess: relation === '==' ? raw : real`${raw} < ${-room} ? ${-room} : ${raw}` };
}

/** The lower triangle of Jᵀ diag(weights) J. */
function gramOf(warp: Warp, slopes: Rows, weights: readonly Real[]): Real[][] {
  const n = warp.lanes;
  const jacobian = slopes.map((row, i) =>
    row.map((entry) => (Number.isFinite(entry) ? entry : real`${weights[i]} == 0 ? 0 : ${entry}`)),
  );
  const weighted = jacobian.map((row, i) => row.map((entry) => real`${weights[i]} * ${entry}`));
  const triangle = (entry: (j: number, k: number) => Real): Real[][] =>
    Array.from({ length: n }, (_, j) => Array.from({ length: j + 1 }, (__, k) => entry(j, k)));
  const products = jacobian.reduce((all, row) => all + row.filter((entry) => entry !== 0).length ** 2 / 2, 0);
  if (products <= mostUnrolledProducts)
    return triangle((j, k) => sum(jacobian.map((row, i) => real`${weighted[i][j]} * ${row[k]}`)));

  const gram = warp.symmetricMatrix();
  triangle((j, k) => (gram.set(j, k, 0), 0));
  const [plain, scaled] = [warp.matrix(), warp.matrix()];
  for (let first = 0; first < jacobian.length; first += n) {
    const block = jacobian.slice(first, first + n);
    block.forEach((row, i) =>
      row.forEach((entry, j) => {
        plain.set(j, i, entry);
        scaled.set(j, i, weighted[first + i][j]);
      }),
    );
    warp.eachLane((j) =>
      warp.range(0, real`${j} + 1`, (k) => {
        const total = warp.variable(gram.at(j, k));
        warp.range(0, block.length, (i) =>
          total.set(real`${total} + ${scaled.at(j, i)} * ${plain.at(k, i)}`),
        );
        gram.set(j, k, total.get());
      }),
    );
  }
  return triangle((j, k) => gram.at(j, k));
}

/** Serves one run of TRON, and leaves the parts at its best point in `sample`. */
export function lagrangian(state: State, problem: ConstrainedProblem, sample: Sample): Objective {
  const { warp, box, isRestoring } = state;
  const { relations } = problem;
  const [multipliers, penalties] = [state.multipliers.map((y) => y.get()), state.penalties()];
  const floors = multipliers.map((y, i) => real`${penalties[i]} > 0 ? -${y}^2 / (2 * ${penalties[i]}) : 0`);
  // A product with 0 keeps a NaN, so that restoring stays where the objective is defined.
  const share = real`${isRestoring} ? 0 : 1`;
  const isFresh = holds`${state.effort} < ${hopefulSteps}`;
  const isFirst = warp.variable(true);

  return (x) => {
    const objective = problem.objective(x);
    const sides = problem.sides(x);
    const forms = sides.map((pair, i) => excessOf(warp, relations[i], pair));
    const excess = forms.map((form) => form.excess);
    const jacobian = forms.map(({ raw }) => gradientOf(raw, x));
    const forces = excess.map((c, i) => forceOf(relations[i], multipliers[i], penalties[i], c));
    const terms = forces.map(
      ({ isActive, estimate }, i) =>
        real`${isActive} ? (${multipliers[i]} + ${estimate}) / 2 * ${excess[i]} : ${floors[i]}`,
    );
    const atStart = isFirst.get();
    isFirst.set(false);
    sample.before.forEach((before, i) => before.set(real`${atStart} ? ${excess[i]} : ${before}`));
    const pull = combined(
      jacobian,
      forces.map(({ estimate }) => estimate),
    );
    const gradient = pull.map((part, j) =>
      warp.variable(real`(${isRestoring} ? 0 : ${objective.gradient[j]}) + ${part}`),
    );
    // Where the tests have passed, TRON is shown no slope but what presses on a bound, and so it probes.
    warp.when(holds`${atStart} && ${state.probing} > 0`, () =>
      gradient.forEach((slope, j) => {
        const isFree = holds`${slope} > 0 ? ${x[j]} > ${box.lower.at(j)} : ${x[j]} < ${box.upper.at(j)}`;
        slope.set(real`${isFree} ? 0 : ${slope}`);
      }),
    );

    const hessian = (): Real[][] => {
      // Through a variable, the estimates are constants to `hessianOf`.
      const estimates = excess.map((c, i) => {
        const foreseen = real`${atStart} ? ${c} - ${state.drifts[i]} : ${c}`;
        return warp.variable(forceOf(relations[i], multipliers[i], penalties[i], foreseen).estimate).get();
      });
      // Unlike a choice, `times` costs its derivatives nothing where they are sure to be finite.
      const pulls = combined(jacobian, estimates, (y, slope) => real`times(${y}, ${slope})`);
      const [own, bent] = [objective.hessian(), hessianOf(pulls, x)];
      // An inequality with room and a multiplier is about to bind. This curvature lands the step on it, and not far past.
      const weights = forces.map(
        ({ isActive }, i) =>
          real`${isActive} ? ${penalties[i]} : ${isFresh} && ${multipliers[i]} > 0 ? -${multipliers[i]} / ${excess[i]} : 0`,
      );
      const smooth = own.map((row, j) => row.map((entry, k) => real`${share} * ${entry} + ${bent[j][k]}`));
      const coupling = x.map((_, j) =>
        sum(x.map((entry, k) => real`abs(${smooth[Math.max(j, k)][Math.min(j, k)]}) * abs(${entry})`)),
      );
      sample.isLinear = bent.every((row) => row.every((entry) => entry === 0));
      sample.keep({
        value: objective.value,
        gradient: objective.gradient,
        curvature: own.map((row, j) => row[j]),
        bending: bent.map((row, j) => row[j]),
        coupling,
        excess,
        right: sides.map(({ right }) => right),
        jacobian,
      });
      return gramOf(warp, jacobian, weights).map((row, j) =>
        row.map((entry, k) => real`${smooth[j][k]} + ${entry}`),
      );
    };
    const value = real`${share} * ${objective.value} + ${sum(terms)}`;
    x.forEach((entry, j) => sample.trial.point.set(j, entry));
    sample.trial.excess.forEach((variable, i) => variable.set(excess[i]));
    sample.trial.value.set(value);
    return { value, gradient: gradient.map((slope) => slope.get()), hessian };
  };
}
