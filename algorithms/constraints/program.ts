/**
 * The augmented Lagrangian method as a kernel for `BatchRunner`. Each pass of its main loop is one iteration of TRON,
 * resumed from the last, so the function may change between any two, and problems side by side stay in step.
 */
import {
  type Bool,
  defineBuffer,
  holds,
  type KernelSource,
  lanewise,
  real,
  type Real,
  type Vector,
  type Warp,
} from '../../core/index.js';
import { findingsBuffer } from '../batch/findings.js';
import { settings, solutionBuffer, summary, summaryColumns } from '../batch/program.js';
import { copy } from '../linear/blas.js';
import { statusCodes } from '../tron/status.js';
import { maxNorm } from '../tron/stopping.js';
import { mostIterations, tron } from '../tron/tron.js';
import { advanceToContact } from './contact.js';
import { lagrangian } from './lagrangian.js';
import { assess } from './optimality.js';
import { type ConstrainedProblem, largest, type Relation, sum } from './problem.js';
import { type Parts, Sample } from './sample.js';
import { phases, State } from './state.js';
import { steer } from './steer.js';

/** A model that was convex this share of each variable's length away vouches for a point. */
const shortStep = 1e-3;

/** Between y and the rate at which the least value rises with the constraint's right-hand side. */
function turned(relation: Relation, multiplier: Real): Real {
  return relation === '>=' ? multiplier : real`-${multiplier}`;
}

function firstMultipliers(warp: Warp, relations: readonly Relation[]): Real[] {
  return warp.loadRow(defineBuffer('multipliers', relations.length)).map((given, i) => {
    const y = turned(relations[i], real`isFinite(${given}) ? ${given} : 0`);
    return relations[i] === '==' ? y : real`max(${y}, 0)`;
  });
}

/** By the trapezoid rule, the change of c is the mean of what the slopes at the two ends foresee. */
function noteDrifts(
  state: State,
  { before, isLinear }: Sample,
  parts: Parts,
  step: Vector,
  moved: Bool,
): void {
  const s = step.elements();
  const isNew = holds`${moved} && ${state.phase} == ${phases.optimizing}`;
  state.drifts.forEach((drift, i) => {
    if (isLinear) return drift.set(0);
    const along = sum(parts.jacobian[i].map((slope, j) => real`${slope} * ${s[j]}`));
    const unforeseen = real`${along} - (${parts.excess[i]} - ${before[i]})`;
    drift.set(
      real`${isNew} && isFinite(${unforeseen}) ? ${unforeseen} : !${moved} && ${state.probing} > 0 ? ${drift} : 0`,
    );
  });
}

function solve(warp: Warp, problem: ConstrainedProblem, resuming: Bool): void {
  const { relations } = problem;
  const [tolerance, maxIterations, pauseAfter] = warp.loadRow(settings, 0);
  const [start, lower, upper] = ['start', 'lower', 'upper'].map((name) =>
    warp.loadVector(defineBuffer(name, warp.lanes)),
  );
  const state = new State(warp, start, { lower, upper }, firstMultipliers(warp, relations));
  const [solution, paused] = [solutionBuffer(warp.lanes), defineBuffer('paused', state.width)];
  warp.when(resuming, () => {
    copy(warp.loadVector(solution), state.x);
    state.restore(paused);
  });

  const sample = new Sample(warp, relations.length);
  const [passes, gradientNorm] = [warp.variable(0), warp.variable(0)];
  const found = relations.map(() => warp.variable(0));
  const [value, violation] = [warp.variable(0), warp.variable(0)];
  warp.loop(mostIterations + 2, (exitIf) => {
    const resume = state.checkpoint;
    const result = tron(warp, lagrangian(state, problem, sample), state.x, state.box, {
      tolerance: 0,
      maxIterations: mostIterations,
      pauseAfter: real`${state.phase} == ${phases.measuring} ? 0 : 1`,
      resume,
      typical: lanewise`${state.lengths} > 0 ? ${state.lengths} : 1`,
    });
    const step = lanewise`${result.x} - ${state.x}`;
    const moved = holds`${maxNorm(warp, step)} > 0`;
    copy(result.x, state.x);
    state.checkpoint = result;

    const parts = sample.read();
    noteDrifts(state, sample, parts, step, moved);
    const halted = holds`${state.phase} != ${phases.measuring} && (${result.status} == ${statusCodes.converged} || ${result.status} == ${statusCodes.stalled})`;
    const isShort = holds`${warp.reduce('max', lanewise`abs(${step}) - ${shortStep} * ${state.lengths}`)} <= 0`;
    const vouched = holds`${moved} && ${isShort} && ${result.wasConvex}`;
    const point = assess(state, relations, parts, tolerance, halted);
    const isCalm = steer(
      state,
      { status: result.status, moved, halted, vouched, parts, point },
      { maxIterations, isLinear: sample.isLinear },
    );
    const failed = holds`${relations.some((relation) => relation !== '==')} && ${isCalm} && !${moved}`;
    warp.when(failed, () =>
      warp.when(advanceToContact(state, relations, sample, parts, result.value), () => {
        state.restoreRegion(resume);
        state.countStep(true);
      }),
    );
    warp.when(state.hasEnded, () => {
      value.set(parts.value);
      gradientNorm.set(point.gradientNorm);
      violation.set(largest(point.violations));
      found.forEach((entry, i) => {
        const multiplier = real`${state.isRestoring} ? 0 : ${turned(relations[i], point.estimates[i])}`;
        entry.set(
          real`${state.status} == ${statusCodes.infeasible} ? ${point.violations[i]} * ${state.units[i]} : ${multiplier}`,
        );
      });
    });
    passes.set(real`${passes} + 1`);
    exitIf(holds`${state.hasEnded} || ${passes} >= ${pauseAfter}`);
  });

  warp.storeVector(solution, state.x);
  warp.storeRow(summary, [value, gradientNorm, state.status, state.iterations]);
  warp.storeRow(findingsBuffer(1 + relations.length), [violation, ...found]);
  warp.when(holds`!${state.hasEnded}`, () => state.save(paused));
}

/**
 * It reads `start`, `lower`, `upper` and `multipliers`. Its findings are the largest violation and then the multipliers
 * or, for an infeasible problem, each constraint's scaled violation.
 */
export function constrainedKernel(
  variables: number,
  problemOf: (warp: Warp) => ConstrainedProblem,
): KernelSource {
  const body = (warp: Warp): void => {
    const resuming = holds`${warp.loadRow(settings, 0)[3]} > 0`;
    const status = warp.load(summary, summaryColumns.status);
    warp.when(holds`!${resuming} || ${status} == ${statusCodes.running}`, () =>
      solve(warp, problemOf(warp), resuming),
    );
  };
  return { lanes: variables, body };
}
