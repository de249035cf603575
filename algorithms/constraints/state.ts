/** What a solve with constraints carries from one iteration to the next. */
import {
  type Bool,
  type BufferShape,
  holds,
  lanewise,
  real,
  type Real,
  type Variable,
  type Vector,
  type Warp,
} from '../../core/index.js';
import { copy } from '../linear/blas.js';
import type { Box } from '../tron/geometry.js';
import type { Checkpoint } from '../tron/state.js';
import { type Status, statusCodes } from '../tron/status.js';

/** After `optimizing` the objective is set aside, and TRON minimises the violation alone. */
export const phases = { measuring: 0, optimizing: 1, restoring: 2, restoringFromStart: 3, returning: 4 };

export class State {
  private readonly scalars: Variable[] = [];
  private readonly vectors: Vector[] = [];

  readonly x: Vector;
  readonly status: Variable;
  readonly iterations: Variable;
  readonly phase: Variable;
  /** 1 where the point has passed the tests of first order, and TRON only looks for a way out of a saddle. */
  readonly probing: Variable;
  /** y, for constraints written as c = 0 or c ≤ 0. */
  readonly multipliers: readonly Variable[];
  /** The part of each c that the last step's linear model did not foresee. Multipliers are estimated without it, since ρ would magnify it. */
  readonly drifts: readonly Variable[];
  /** ρ, which has no units. */
  readonly penalty: Variable;
  /** The typical size of each variable and of the objective, and one over that of each constraint. */
  readonly lengths: Vector;
  readonly height: Variable;
  readonly units: readonly Variable[];
  /** The size of each constraint at the start. */
  readonly firstSizes: readonly Variable[];
  /** Where the scales were last taken, and the scaled violation there. */
  readonly anchor: Vector;
  readonly anchorViolation: Variable;
  /** The scaled violation past which a point has strayed. */
  readonly leash: Variable;
  /** Steps taken since the scales, and since the multipliers, last changed. */
  readonly age: Variable;
  readonly effort: Variable;
  /** The scaled violation that the next subproblem has to beat. */
  readonly record: Variable;
  /** Subproblems in a row that did not halve the violation, and all that ended short of a stationary point. */
  readonly failures: Variable;
  readonly setbacks: Variable;
  private readonly inner: Readonly<Record<'radius' | 'cauchyLength' | 'shift' | 'noise', Variable>>;
  private readonly weights: Vector;

  constructor(
    readonly warp: Warp,
    readonly start: Vector,
    readonly box: Box,
    multipliers: readonly Real[],
  ) {
    const scalar = (first: Real = 0): Variable => this.scalars[this.scalars.push(warp.variable(first)) - 1];
    const vector = (): Vector => this.vectors[this.vectors.push(warp.vector(0)) - 1];
    this.x = lanewise`${start}`;
    this.status = warp.variable(statusCodes.running);
    [this.iterations, this.phase, this.probing] = [scalar(), scalar(phases.measuring), scalar()];
    [this.multipliers, this.units] = [multipliers.map((y) => scalar(y)), multipliers.map(() => scalar())];
    [this.drifts, this.firstSizes] = [multipliers.map(() => scalar()), multipliers.map(() => scalar())];
    [this.penalty, this.height, this.lengths] = [scalar(), scalar(), vector()];
    [this.anchor, this.anchorViolation, this.leash] = [vector(), scalar(), scalar()];
    [this.age, this.effort, this.record] = [scalar(), scalar(), scalar()];
    [this.failures, this.setbacks] = [scalar(), scalar()];
    this.inner = { radius: scalar(), cauchyLength: scalar(), shift: scalar(), noise: scalar() };
    this.weights = vector();
  }

  get hasEnded(): Bool {
    return holds`${this.status} != ${statusCodes.running}`;
  }

  get isRestoring(): Bool {
    return holds`${this.phase} >= ${phases.restoring}`;
  }

  /** A later call overrules an earlier one. */
  endIf(condition: Bool, status: Status): void {
    this.status.set(real`${condition} ? ${statusCodes[status]} : ${this.status}`);
  }

  /** ρ in the units of each constraint. */
  penalties(): Real[] {
    const common = real`${this.penalty} * ${this.height}`;
    return this.units.map((unit) => real`${common} * ${unit} * ${unit}`);
  }

  /** Where TRON left off. */
  get checkpoint(): Checkpoint {
    const { radius, cauchyLength, shift, noise } = this.inner;
    return {
      iterations: this.iterations.get(),
      radius: radius.get(),
      cauchyLength: cauchyLength.get(),
      shift: shift.get(),
      noise: noise.get(),
      weights: this.weights,
    };
  }

  set checkpoint(checkpoint: Checkpoint) {
    for (const [key, variable] of Object.entries(this.inner))
      variable.set(checkpoint[key as keyof typeof this.inner]);
    copy(checkpoint.weights, this.weights);
  }

  /** TRON forgets what it has learnt, which was of another function. A radius of 0 is chosen afresh. */
  restartTron(radius: Real): void {
    for (const variable of Object.values(this.inner)) variable.set(0);
    this.inner.radius.set(radius);
    copy(lanewise`0 * ${this.weights}`, this.weights);
  }

  countStep(isTaken: Bool): void {
    for (const count of [this.age, this.effort]) count.set(real`${count} + (${isTaken} ? 1 : 0)`);
  }

  /** Takes back the shrinking of the trust region after a step that was not TRON's fault. */
  restoreRegion({ radius, shift }: Checkpoint): void {
    this.inner.radius.set(real`max(${radius}, ${this.inner.radius})`);
    this.inner.shift.set(shift);
  }

  /** Goes to another point, of which nothing is known. */
  moveTo(point: Vector): void {
    copy(point, this.x);
    for (const drift of this.drifts) drift.set(0);
    this.restartTron(0);
  }

  /** How many numbers a paused solve needs besides x. */
  get width(): number {
    return this.scalars.length + this.vectors.length * this.warp.lanes;
  }

  save(buffer: BufferShape): void {
    const { warp, scalars, vectors } = this;
    warp.storeRow(buffer, scalars);
    vectors.forEach((vector, k) => warp.storeVector(buffer, vector, scalars.length + k * warp.lanes));
  }

  restore(buffer: BufferShape): void {
    const { warp, scalars, vectors } = this;
    scalars.forEach((scalar, column) => scalar.set(warp.load(buffer, column)));
    vectors.forEach((vector, k) => copy(warp.loadVector(buffer, scalars.length + k * warp.lanes), vector));
  }
}
