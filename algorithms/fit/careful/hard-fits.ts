/** The fits of a batch as they stand, and the means to run the careful program on them. */
import type { NumberFormat } from '../../../core/ir/precision.js';
import { assessmentBuffer, assessmentColumns } from '../assessment.js';
import type { FitBatch, FitOutput } from '../batch.js';
import type { Linearity } from '../linearity.js';

/** One run of the careful program on one fit. With no allowance it only solves for the linear parameters. */
export interface Attempt {
  readonly fit: number;
  readonly start: readonly number[];
  readonly allowance: number;
  /** Parameters that stay at this start. */
  readonly pinned?: readonly number[];
}

export interface Means {
  readonly linearity: Linearity;
  readonly format: NumberFormat;
  readonly maxIterations: number;
  /** Gives a row for each attempt. */
  run(attempts: readonly Attempt[]): Promise<FitOutput>;
}

/** A parameter as a fit left it. */
export interface Standing {
  readonly index: number;
  readonly value: number;
  readonly start: number;
  readonly size: number;
  readonly lower: number;
  readonly upper: number;
  /** How far it must move to match the residuals, if that is known, and otherwise 0. */
  readonly reach: number;
}

export class HardFits {
  /** How many numbers an assessment has. */
  readonly width: number;
  /** A change of the loss by less than this share is no change. */
  readonly flat: number;
  private readonly parameters: number;

  constructor(
    readonly batch: FitBatch,
    readonly output: FitOutput,
    readonly means: Means,
  ) {
    this.parameters = means.linearity.linear.length;
    this.width = assessmentBuffer(this.parameters).width;
    this.flat = 4 * Math.sqrt(means.format.epsilon);
  }

  row(rows: ArrayLike<number>, fit: number): number[] {
    const first = rows.length === this.parameters ? 0 : fit * this.parameters;
    return Array.from({ length: this.parameters }, (_, k) => rows[first + k]);
  }

  iterationsLeft(fit: number): number {
    return Math.max(0, this.means.maxIterations - this.output.iterations[fit]);
  }

  /** Makes a row of `from` the fit's answer. */
  adopt(fit: number, from: FitOutput, row: number): void {
    const { output, parameters, width } = this;
    output.x.set(this.row(from.x, row), fit * parameters);
    output.assessment.set(from.assessment.subarray(row * width, (row + 1) * width), fit * width);
    output.value[fit] = from.value[row];
    output.statusCodes[fit] = from.statusCodes[row];
    output.iterations[fit] += from.iterations[row];
  }

  cell(fit: number, column: number, from: FitOutput = this.output): number {
    return from.assessment[fit * this.width + column];
  }

  spread(fit: number, parameter: number): number {
    return this.cell(fit, assessmentColumns.spreads + parameter);
  }

  standings(fit: number): Standing[] {
    const [x, start, lower, upper] = [
      this.output.x,
      this.batch.start,
      this.batch.lower,
      this.batch.upper,
    ].map((rows) => this.row(rows, fit));
    const misfit = Math.sqrt(2 * this.output.value[fit]);
    return x.map((value, index) => ({
      index,
      value,
      start: start[index],
      size: Math.abs(start[index]) || 1,
      lower: lower[index],
      upper: upper[index],
      reach: Math.max(0, this.spread(fit, index)) * misfit,
    }));
  }
}
