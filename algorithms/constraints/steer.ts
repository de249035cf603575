/** What follows each iteration of TRON: nothing, new multipliers, a new penalty or scales, another phase, or the end. */
import { type Bool, holds, lanewise, real, type Real, type Variable } from '../../core/index.js';
import { copy } from '../linear/blas.js';
import { statusCodes } from '../tron/status.js';
import { farDistance, maxNorm } from '../tron/stopping.js';
import { type Assessment, stiffestPenalty } from './optimality.js';
import { largest, sum } from './problem.js';
import type { Parts } from './sample.js';
import { rescale } from './scales.js';
import { phases, type State } from './state.js';

/** The penalty grows tenfold unless a subproblem cuts the violation enough. */
const [firstPenalty, growth, enough] = [20, 10, 0.25];
/** A violation that keeps this share of the last has stopped falling. */
const stagnant = 0.9;
/** A subproblem this short could bear a stiffer penalty, which speeds up the multipliers. One this long may have too stiff a one. */
const [quick, slow] = [2, 8];
/** The first leash, and the scaled violation under which a penalty may be eased. */
const [firstLeash, slack] = [0.3, 1e-2];
const [mostFailures, mostSetbacks] = [3, 4];
/** Restoring has shown that the constraints do not conflict here once the violation has fallen to this share. */
const restored = 1e-2;

/** What an iteration of TRON came to. */
export interface Outcome {
  readonly status: Real;
  readonly moved: Bool;
  /** Whether TRON can do no more for this function. */
  readonly halted: Bool;
  /** Whether the step showed the function to be convex here, so that no probe is needed. */
  readonly vouched: Bool;
  readonly parts: Parts;
  readonly point: Assessment;
}

export interface Course {
  readonly maxIterations: Real;
  /** With linear constraints, the least violation is the same from every start. */
  readonly isLinear: boolean;
}

function scaled({ units }: State, amounts: readonly Real[]): Real {
  return largest(amounts.map((amount, i) => real`${amount} * ${units[i]}`));
}

function setIf(condition: Bool, variable: Variable, value: Real): void {
  variable.set(real`${condition} ? ${value} : ${variable}`);
}

/** The things that can have happened. Of `strayed`, `fled`, `solved`, `recovered` and `stale`, at most one has. */
function eventsOf(state: State, { status, moved, halted, vouched, point }: Outcome) {
  const { warp, x, lengths, phase, record } = state;
  const isFirst = holds`${phase} == ${phases.measuring}`;
  const [isRestoring, isOptimizing] = [state.isRestoring, holds`${phase} == ${phases.optimizing}`];
  const [violation, gap] = [scaled(state, point.violations), point.gap];
  const ranAway = holds`${status} == ${statusCodes.unbounded}`;
  const exhausted = holds`${halted} || ${point.isStationary}`;
  const improved = holds`${gap} < ${enough} * ${record}`;
  const feasible = holds`${point.isFeasible} || (${point.isNearlyFeasible} && ${exhausted} && ${gap} >= ${stagnant} * ${record})`;

  const wasProbing = holds`${state.probing} > 0`;
  const recovered = holds`${isRestoring} && (${point.isNearlyFeasible} || ${violation} < ${restored} * ${record})`;
  // The tests lean on the scales, so these must be current.
  const outgrown = holds`${warp.reduce('max', lanewise`abs(${x}) - ${growth} * ${lengths}`)} > 0`;
  const passes = holds`(${isFirst} || ${isRestoring} || !${outgrown}) && ${exhausted} && ${point.isNearlyStationary} && (${isRestoring} ? !${recovered} : ${feasible})`;
  const settled = holds`(${wasProbing} && !${moved}) || ${passes}`;
  const isFar = holds`${maxNorm(warp, x)} >= ${farDistance(warp) / growth}`;
  const isOffside = holds`${isOptimizing} && !${settled} && !${point.isNearlyFeasible}`;
  const strayed = holds`${isOffside} && ((${ranAway} && !${isFar}) || ${violation} > max(${state.leash}, 2 * ${state.anchorViolation}))`;
  // It ran off along the constraints. Whether the problem is unbounded depends on whether they can be met out there.
  const fled = holds`${isOffside} && ${ranAway} && !${strayed}`;
  const goesOn = holds`${isOptimizing} && !${settled} && !${strayed} && !${fled}`;
  const solved = holds`${goesOn} && (${exhausted} || ${point.isRipe})`;
  const escaped = holds`${wasProbing} && ${moved}`;
  return {
    isFirst,
    violation,
    gap,
    halted,
    isFar,
    fled,
    isBottomless: holds`${point.isNearlyFeasible} && (${ranAway} || (${recovered} && ${isFar}))`,
    improved,
    settled,
    escaped,
    slipped: holds`${wasProbing} && !${moved} && !${halted} && !${isRestoring}`,
    strayed,
    solved,
    recovered,
    confirmed: holds`(${wasProbing} && !${moved} && ${halted}) || (${passes} && ${vouched} && ${point.isFirm})`,
    setBack: holds`${halted} && !${settled} && !${recovered} && !${point.isNearlyStationary}`,
    stale: holds`${goesOn} && !${solved} && (${outgrown} || ${escaped} || ${state.age} >= ${slow})`,
  };
}

type Events = ReturnType<typeof eventsOf>;

/** A point of least violation may be only a local one, so the search is made once more from the start. */
function tryElsewhere(state: State, events: Events): void {
  const { warp, x, start, anchor, lengths, phase, record } = state;
  const isFirstTry = holds`${phase} == ${phases.restoring}`;
  const next = lanewise`${isFirstTry} ? ${start} : ${anchor}`;
  copy(x, anchor);
  state.moveTo(next);
  // Beside lengths from a flight to infinity, any violation would pass for rounding.
  copy(lanewise`${lengths} > ${Math.sqrt(farDistance(warp))} ? abs(${next}) : ${lengths}`, lengths);
  record.set(events.violation);
  phase.set(real`${phase} + 1`);
  state.probing.set(0);
}

function retreat(state: State): void {
  state.moveTo(state.anchor);
  state.penalty.set(real`${state.penalty} * ${growth}`);
  for (const count of [state.age, state.effort]) count.set(0);
}

/**
 * A straight step off a saddle leaves a curved constraint, so under a stiff penalty only a very short one gains, and by
 * less than rounding. A probe whose step has failed therefore goes on under a mild one.
 */
function soften(state: State, { estimates }: Assessment): void {
  const mild = Math.sqrt(stiffestPenalty(state.warp.format));
  state.warp.when(holds`${state.penalty} > ${mild}`, () => {
    state.multipliers.forEach((y, i) => y.set(estimates[i]));
    state.penalty.set(mild);
    state.restartTron(0);
  });
}

function nextPenalty(state: State, events: Events, point: Assessment): Real {
  const { penalty, effort, age } = state;
  const stiffest = stiffestPenalty(state.warp.format);
  const lags = holds`${events.recovered} || (${events.solved} && !${events.improved} && !${point.isNearlyFeasible})`;
  const isEasy = holds`${events.solved} && ${effort} <= ${quick} && ${penalty} < ${stiffest}`;
  const creeps = holds`${events.stale} && ${age} >= ${slow} && ${events.violation} < ${slack}`;
  const eased = real`${events.escaped} ? sqrt(${penalty}) : ${creeps} || ${events.setBack} ? ${penalty} / ${growth} : ${penalty}`;
  // The multipliers' error falls by about 1 / ρ, so one that keeps pace with the gap makes that quadratic.
  const stiffer = real`min(max(${penalty} * ${growth}, ${enough} / ${events.gap}), ${stiffest})`;
  const next = real`${lags} ? ${penalty} * ${growth} : ${isEasy} && !${events.setBack} ? ${stiffer} : ${eased}`;
  // A start that is already a solution is probed under a penalty that surely makes it a minimum.
  return real`${events.isFirst} && ${events.settled} ? ${stiffest} : max(${next}, ${firstPenalty})`;
}

/** Gives TRON its next function. */
function renew(state: State, events: Events, { parts, point }: Outcome): void {
  const { warp, penalty, height, phase, record, failures, leash } = state;
  const { isFirst, solved, recovered } = events;
  const failed = holds`${events.gap} > ${record} / 2 && !${point.isNearlyFeasible}`;
  setIf(solved, failures, real`${failed} ? ${failures} + 1 : 0`);
  const restores = holds`${failures} >= ${mostFailures} || ${events.fled}`;
  setIf(restores, failures, 0);
  phase.set(real`${restores} ? ${phases.restoring} : ${phases.optimizing}`);
  state.multipliers.forEach((y, i) =>
    y.set(real`${restores} ? 0 : ${solved} ? ${point.estimates[i]} : ${y}`),
  );
  // The new multipliers are the best estimates there are, so the next Hessian is made with them as they stand.
  state.drifts.forEach((drift, i) => drift.set(real`${solved} && !${restores} ? ${parts.excess[i]} : 0`));
  leash.set(real`${isFirst} ? ${firstLeash} : ${recovered} ? ${leash} / ${growth} : ${leash}`);

  const stiffness = real`${penalty} * ${height}`;
  penalty.set(nextPenalty(state, events, point));
  rescale(state, parts);
  copy(state.x, state.anchor);
  state.anchorViolation.set(scaled(state, point.violations));
  setIf(solved, record, real`${restores} ? ${state.anchorViolation} : ${scaled(state, point.gaps)}`);
  setIf(holds`${isFirst} || ${recovered}`, record, warp.format.huge);
  setIf(events.fled, record, 0);
  state.age.set(0);
  setIf(holds`!${events.stale}`, state.effort, 0);

  // The trust region keeps its extent in x, and has room for the step that closes the gaps.
  const { radius } = state.checkpoint;
  const needed = sum(
    state.penalties().map((rho, i) => real`${rho} * max(${point.gaps[i]}, ${point.violations[i]})^2`),
  );
  const kept = real`max(${radius} * sqrt(${penalty} * ${height} / ${stiffness}), ${growth} * sqrt(${needed}))`;
  const isFresh = holds`${isFirst} || ${events.halted} || ${recovered} || ${restores} || ${radius} == 0`;
  state.restartTron(real`${isFresh} ? 0 : min(${kept}, ${Math.sqrt(warp.format.huge)})`);
}

/** Returns whether the subproblem simply goes on. */
export function steer(state: State, outcome: Outcome, course: Course): Bool {
  const { warp, iterations, phase, setbacks, probing } = state;
  const { status } = outcome;
  const isRestoring = state.isRestoring;
  state.countStep(outcome.moved);
  const events = eventsOf(state, outcome);
  const { isFirst, confirmed, settled } = events;

  iterations.set(real`${iterations} + (${isFirst} || (${confirmed} && !${outcome.moved}) ? 0 : 1)`);
  setIf(
    holds`${events.setBack} && (${isRestoring} || ${outcome.point.isNearlyFeasible})`,
    setbacks,
    real`${setbacks} + 1`,
  );
  const isWorse = holds`${phase} == ${phases.restoringFromStart} && ${events.violation} > 1.01 * ${state.record}`;
  const hasHope = holds`(${!course.isLinear} || ${events.isFar}) && ${confirmed} && (${phase} == ${phases.restoring} || ${isWorse})`;
  const spent = holds`${iterations} >= ${course.maxIterations}`;
  const broken = holds`${status} == ${statusCodes['non-finite']}`;
  state.endIf(spent, 'iteration-limit');
  state.endIf(
    holds`${setbacks} >= ${mostSetbacks} || ${state.penalty} > ${1 / warp.format.epsilon} || ${broken}`,
    'stalled',
  );
  state.endIf(events.isBottomless, 'unbounded');
  state.endIf(holds`${confirmed} && ${isRestoring} && !${hasHope}`, 'infeasible');
  state.endIf(holds`(${confirmed} || (${settled} && ${spent})) && !${isRestoring}`, 'converged');
  state.endIf(holds`${isFirst} && ${broken}`, 'non-finite');
  state.endIf(holds`${status} == ${statusCodes['invalid-input']}`, 'invalid-input');

  const goesOn = holds`!${state.hasEnded}`;
  const begins = holds`(${settled} && (${probing} == 0 || ${events.escaped})) || ${events.setBack}`;
  probing.set(real`${settled} ? 1 : 0`);
  const renews = holds`${isFirst} || ${events.solved} || ${events.recovered} || ${events.stale} || ${events.fled}`;
  warp.when(holds`${goesOn} && ${events.slipped}`, () => soften(state, outcome.point));
  warp.when(holds`${goesOn} && ${renews}`, () => renew(state, events, outcome));
  warp.when(holds`${goesOn} && ${begins}`, () => state.restartTron(0));
  warp.when(holds`${goesOn} && ${events.strayed}`, () => retreat(state));
  warp.when(holds`${goesOn} && ${hasHope}`, () => tryElsewhere(state, events));
  return holds`${goesOn} && !${renews} && !${settled} && !${events.strayed} && !${outcome.halted}`;
}
