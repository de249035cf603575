/**
 * TRON: the trust-region Newton method of Lin and Moré (1999) for min f(x), l ≤ x ≤ u, as in Algorithm 1 of
 * Kim, Pacaud, Kim and Anitescu (2021). Line numbers refer to that algorithm.
 */
import {
  type Bool,
  holds,
  lanewise,
  type Matrix,
  real,
  type Real,
  type Variable,
  type Vector,
  type Warp,
} from '../../core/index.js';
import { copy, dot } from '../linear/blas.js';
import { cauchyPoint } from './cauchy.js';
import type { Box } from './geometry.js';
import { type Model, weightsOf } from './model.js';
import { checkedGradient, type Objective, storeHessian } from './objective.js';
import { isWayOut, looseVariables, probeGradient, probeRadius } from './saddle.js';
import { statusCodes } from './status.js';
import { isWellPosed, maxNorm, projectedGradient, runsAway, statusAtImpasse } from './stopping.js';
import { minimizeOnFaces } from './subspace.js';
import { Forecast } from './trial.js';

/** Lin and Moré's relative tolerance for conjugate gradients. */
const residualTolerance = 0.1;
/** Iteration counts must be exact in an f32. */
export const mostIterations = 2 ** 24 - 2;

export interface TronOptions {
  /** On the max-norm of the projected gradient. */
  readonly tolerance: Real;
  readonly maxIterations: Real;
  /** Stops with the status `running` after this many iterations. Resuming gives the same bits as not pausing. */
  readonly pauseAfter?: Real;
  readonly resume?: Checkpoint;
  /** False accepts any point with a small gradient, which saves a factorisation for each warm start. Default true. */
  readonly leaveSaddles?: boolean;
}

/** With x, all that a paused solve needs to go on. Zeros start a new solve. */
export interface Checkpoint {
  readonly status: Real;
  readonly iterations: Real;
  readonly radius: Real;
  readonly cauchyLength: Real;
}

export interface TronResult extends Checkpoint {
  readonly x: Vector;
  readonly value: Real;
  readonly gradientNorm: Real;
}

const fresh: Checkpoint = { status: 0, iterations: 0, radius: 0, cauchyLength: 0 };

/** A solve that had ended before it was resumed returns its start and checkpoint, and no value or gradient norm. */
export function tron(
  warp: Warp,
  objective: Objective,
  start: Vector,
  bounds: Box,
  options: TronOptions,
): TronResult {
  const solve = new Solve(warp, start, bounds, options);
  warp.loop(mostIterations + 2, (exitIf) => {
    exitIf(solve.hasEnded());
    const gradient = solve.judgeTrial(objective);
    exitIf(holds`${solve.hasEnded()} || ${solve.isDueToPause()}`);
    solve.proposeTrial(gradient);
    exitIf(solve.hasEnded());
  });
  return solve.result();
}

class Solve {
  private readonly box: Box;
  private readonly x: Vector;
  private readonly value: Variable;
  private readonly gradient: Vector;
  private readonly hessian: Matrix;
  private readonly gradientNorm: Variable;
  private readonly status: Variable;
  private readonly iterations: Variable;
  /** 0 until it has been chosen. */
  private readonly radius: Variable;
  private readonly cauchyLength: Variable;
  private readonly trial: Vector;
  private readonly forecast: Forecast;
  /** Whether the model behind the trial point was convex. */
  private readonly convex: Variable;
  private readonly firstIteration: Real;

  constructor(
    private readonly warp: Warp,
    start: Vector,
    bounds: Box,
    private readonly options: TronOptions,
  ) {
    const { huge } = warp.format;
    const { status, iterations, radius, cauchyLength } = options.resume ?? fresh;
    const wellPosed = isWellPosed(warp, start, bounds);
    this.box = {
      lower: lanewise`max(${bounds.lower}, ${-huge})`,
      upper: lanewise`min(${bounds.upper}, ${huge})`,
    };
    this.x = lanewise`${wellPosed} ? clamp(${start}, ${this.box.lower}, ${this.box.upper}) : ${start}`;
    this.trial = lanewise`${this.x}`;
    [this.value, this.gradientNorm] = [warp.variable(0), warp.variable(0)];
    this.gradient = warp.vector(0);
    this.hessian = warp.symmetricMatrix();
    this.status = warp.variable(real`${wellPosed} ? ${status} : ${statusCodes['invalid-input']}`);
    this.iterations = warp.variable(iterations);
    this.firstIteration = iterations;
    this.radius = warp.variable(radius);
    this.cauchyLength = warp.variable(real`${cauchyLength} > 0 ? ${cauchyLength} : 1`);
    this.forecast = new Forecast(warp);
    this.convex = warp.variable(false);
  }

  hasEnded(): Bool {
    return holds`${this.status} != ${statusCodes.running}`;
  }

  isDueToPause(): Bool {
    const { pauseAfter } = this.options;
    return pauseAfter !== undefined && holds`${this.iterations} >= ${this.firstIteration} + ${pauseAfter}`;
  }

  /** Lines 3 and 11: evaluates the trial point, moves there if it is good, and checks convergence. Returns the projected gradient. */
  judgeTrial(objective: Objective): Vector {
    const { warp, box, x, trial, value, forecast, status } = this;
    const isStart = holds`${this.iterations} == ${this.firstIteration}`;
    const at = objective(trial.elements());
    const { gradient, usable } = checkedGradient(warp, trial, box, at);
    const actual = forecast.actualReduction(
      real`${usable} ? ${value} - ${at.value} : ${-warp.format.huge}`,
      x,
      trial,
      gradient,
    );
    const accepted = holds`${isStart} || ${forecast.accepts(actual)}`;
    this.radius.set(
      real`${isStart} ? ${this.radius} : ${forecast.nextRadius(this.radius, accepted, actual)}`,
    );

    const bottomless = holds`!isNaN(${at.value}) && ${at.value} <= ${-warp.format.huge}`;
    const unbounded = holds`!${isStart} && (${bottomless} || (${accepted} && ${runsAway(warp, x, box, trial)}))`;
    warp.when(accepted, () => {
      copy(trial, x);
      value.set(at.value);
      copy(gradient, this.gradient);
      storeHessian(warp, at, this.hessian);
    });

    const projected = projectedGradient(x, box, this.gradient);
    this.gradientNorm.set(maxNorm(warp, projected));
    const stationary = holds`${this.gradientNorm} <= ${this.options.tolerance}`;
    warp.when(holds`!${accepted} && ${forecast.isLostInRounding(forecast.reduction)}`, () => {
      const smooth = holds`${usable} && ${this.convex}`;
      status.set(
        statusAtImpasse(warp, { x, trial, value, gradient: projected, hessian: this.hessian, smooth }),
      );
    });
    const spent = holds`${this.iterations} >= ${this.options.maxIterations}`;
    warp.when(
      stationary,
      () => {
        status.set(
          real`${this.hasEnded()} || ${spent} || !${this.mayBeSaddle()} ? ${statusCodes.converged} : ${status}`,
        );
        this.radius.set(real`${accepted} && !${isStart} ? 0 : ${this.radius}`);
      },
      () => status.set(real`${spent} && !${this.hasEnded()} ? ${statusCodes['iteration-limit']} : ${status}`),
    );
    status.set(
      real`${isStart} && !${usable} ? ${statusCodes['non-finite']} : ${unbounded} ? ${statusCodes.unbounded} : ${status}`,
    );
    return projected;
  }

  /** A short step on a convex model vouches for the point where it ends. */
  private mayBeSaddle(): Bool {
    const { warp, forecast, options } = this;
    if (options.leaveSaddles === false) return false;
    const vouched = holds`${this.convex} && ${forecast.length}^2 <= 1e-6 * ${forecast.magnitude}`;
    return holds`!${vouched} && ${warp.reduce('max', looseVariables(this.box, this.gradient, options.tolerance))} > 0`;
  }

  /** Lines 4 to 10: the next trial point. */
  proposeTrial(projected: Vector): void {
    const { warp, x, box, hessian, forecast, radius, options } = this;
    const weights = weightsOf(warp, x, projected, hessian);
    const gradient = lanewise`${projected}`;
    const probing = options.leaveSaddles !== false && holds`${this.gradientNorm} <= ${options.tolerance}`;
    warp.when(probing, () => {
      const loose = looseVariables(box, this.gradient, options.tolerance);
      radius.set(real`${radius} > 0 ? ${radius} : ${probeRadius(warp, x, weights, loose)}`);
      copy(probeGradient(warp, x, box, projected, weights, loose, radius.get()), gradient);
    });
    const descent = lanewise`-${gradient} / ${weights}`;
    warp.when(holds`${radius} == 0`, () =>
      radius.set(real`${Number(process.env.R0 ?? 1)} * sqrt(-${dot(warp, gradient, descent)})`),
    );

    const model: Model = { x, box, gradient, hessian, weights, radius: radius.get() };
    const at = cauchyPoint(warp, model, descent, this.cauchyLength);
    this.convex.set(
      minimizeOnFaces(warp, model, at, real`${probing} ? ${warp.format.epsilon} : ${residualTolerance}`),
    );
    copy(at.point, this.trial);

    const curvature = forecast.record(model, this.value, projected, lanewise`${at.point} - ${x}`);
    const isMinimum = holds`${probing} && !${isWayOut(warp, this.value, curvature, forecast.length, forecast.reduction)}`;
    this.status.set(real`${isMinimum} ? ${statusCodes.converged} : ${this.status}`);
    this.iterations.set(real`${this.iterations} + (${isMinimum} ? 0 : 1)`);
  }

  result(): TronResult {
    return {
      x: this.x,
      value: this.value.get(),
      gradientNorm: this.gradientNorm.get(),
      status: this.status.get(),
      iterations: this.iterations.get(),
      radius: this.radius.get(),
      cauchyLength: this.cauchyLength.get(),
    };
  }
}
