/** What a solve carries from one iteration to the next. */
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
import { Damping } from './damping.js';
import type { Box } from './geometry.js';
import { typicalSizes } from './scaling.js';
import { type Status, statusCodes } from './status.js';
import { isWellPosed } from './stopping.js';
import { Forecast } from './trial.js';

/** With x, all that a paused solve needs to go on. Zeros start a new solve. */
export interface Checkpoint {
  readonly iterations: Real;
  readonly radius: Real;
  readonly cauchyLength: Real;
  readonly shift: Real;
  readonly noise: Real;
  readonly weights: Vector;
}

/** In place of a tolerance, it asks for the test that has no units. */
export const automaticTolerance = -1;

export interface TronOptions {
  /** On the max-norm of the projected gradient, or `automaticTolerance`. */
  readonly tolerance: Real;
  readonly maxIterations: Real;
  /** Stops with the status `running` after this many iterations. Resuming gives the same bits as not pausing. */
  readonly pauseAfter?: Real;
  readonly resume?: Partial<Checkpoint>;
  /** False accepts any point with a small gradient, which saves a factorisation for each warm start. Default true. */
  readonly leaveSaddles?: boolean;
  /** The size of each variable, the same in every run of a solve. Default: `typicalSizes` of this start. */
  readonly typical?: Vector;
  /** For a sum of squares: the variables in which its terms are linear, so that a step of any size is safe. */
  readonly linear?: readonly boolean[];
}

export class State {
  readonly box: Box;
  /** The best point so far, with its value and derivatives. */
  readonly x: Vector;
  readonly value: Variable;
  readonly gradient: Vector;
  readonly hessian: Matrix;
  readonly gradientNorm: Variable;
  /** The next point to evaluate. */
  readonly trial: Vector;
  readonly forecast: Forecast;
  readonly weights: Vector;
  /** 0 until it has been chosen. */
  readonly radius: Variable;
  readonly cauchyLength: Variable;
  readonly damping: Damping;
  /** The weighted size of the gradient, once that has proved to be rounding error at this point. Otherwise 0. */
  readonly noise: Variable;
  readonly status: Variable;
  readonly iterations: Variable;
  readonly typical: Vector;
  private readonly firstIteration: Real;

  constructor(
    readonly warp: Warp,
    start: Vector,
    bounds: Box,
    readonly options: TronOptions,
  ) {
    const { huge } = warp.format;
    const {
      iterations = 0,
      radius = 0,
      cauchyLength = 0,
      shift = 0,
      noise = 0,
      weights = warp.vector(0),
    } = options.resume ?? {};
    const wellPosed = warp.variable(true);
    warp.when(holds`${iterations} == 0`, () => wellPosed.set(isWellPosed(warp, start, bounds)));
    this.box = {
      lower: lanewise`max(${bounds.lower}, ${-huge})`,
      upper: lanewise`min(${bounds.upper}, ${huge})`,
    };
    this.x = lanewise`${wellPosed} ? clamp(${start}, ${this.box.lower}, ${this.box.upper}) : ${start}`;
    this.value = warp.variable(0);
    this.gradient = warp.vector(0);
    this.hessian = warp.symmetricMatrix();
    this.gradientNorm = warp.variable(0);
    this.trial = lanewise`${this.x}`;
    this.forecast = new Forecast(warp);
    this.weights = lanewise`${weights}`;
    this.typical = options.typical ?? typicalSizes(warp, start, bounds);
    this.radius = warp.variable(radius);
    this.cauchyLength = warp.variable(real`${cauchyLength} > 0 ? ${cauchyLength} : 1`);
    this.damping = new Damping(warp, shift);
    this.noise = warp.variable(noise);
    this.status = warp.variable(
      real`${wellPosed} ? ${statusCodes.running} : ${statusCodes['invalid-input']}`,
    );
    this.iterations = warp.variable(iterations);
    this.firstIteration = iterations;
  }

  /** Whether the trial point is the one that this run began with. */
  get isAtStart(): Bool {
    return holds`${this.iterations} == ${this.firstIteration}`;
  }

  get sizes(): Vector {
    return lanewise`max(abs(${this.x}), ${this.typical})`;
  }

  get hasEnded(): Bool {
    return holds`${this.status} != ${statusCodes.running}`;
  }

  get leavesSaddles(): boolean {
    return this.options.leaveSaddles ?? true;
  }

  get isWithinTolerance(): Bool {
    return holds`${this.gradientNorm} <= max(${this.options.tolerance}, 0)`;
  }

  /** Whether the gradient is as small as it will get, so that a step only looks for a way out of a saddle. */
  get isProbing(): Bool {
    return holds`${this.leavesSaddles} && (${this.isWithinTolerance} || ${this.noise} > 0)`;
  }

  get isDueToPause(): Bool {
    const { pauseAfter } = this.options;
    return pauseAfter !== undefined && holds`${this.iterations} >= ${this.firstIteration} + ${pauseAfter}`;
  }

  /** A later call overrules an earlier one. */
  endIf(condition: Bool, status: Status | 'running'): void {
    this.status.set(real`${condition} ? ${statusCodes[status]} : ${this.status}`);
  }

  checkpoint(): Checkpoint {
    return {
      iterations: this.iterations.get(),
      radius: this.radius.get(),
      cauchyLength: this.cauchyLength.get(),
      shift: this.damping.shiftFor(this.radius),
      noise: this.noise.get(),
      weights: this.weights,
    };
  }
}
