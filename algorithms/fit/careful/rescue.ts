/** Sees through the fits that the quick program left slow, failed or in doubt: the careful program, then probes, in turn. */
import type { NumberFormat } from '../../../core/ir/precision.js';
import { statusCodes } from '../../tron/status.js';
import { assessmentBuffer, assessmentColumns, mostReach, spreadCodes } from '../assessment.js';
import type { FitBatch, FitOutput } from '../batch.js';
import type { Linearity } from '../linearity.js';
import { isBowl, landmarksOf, type Line, linesOf, type Standing } from './probes.js';

/** One run of the careful program on one fit. */
export interface Attempt {
  readonly fit: number;
  readonly start: ArrayLike<number>;
  readonly allowance: number;
}

export interface Rescuer {
  readonly linearity: Linearity;
  readonly format: NumberFormat;
  readonly maxIterations: number;
  /** Gives a row for each attempt. */
  run(attempts: readonly Attempt[]): Promise<FitOutput>;
}

/** A fit that still finds a way down after so many is sliding away for good. */
const mostRounds = 6;
/** Probes are run in parts of about this many numbers, to bound their memory. */
const mostProbeNumbers = 2 ** 22;
/** Residuals of this many units in the last place of the data are an exact fit, which nothing can beat. */
const exactUnits = 1000;

export class Rescue {
  private readonly parameters: number;
  private readonly width: number;
  /** A change of the loss by less than this share is no change. */
  private readonly flat: number;

  constructor(
    private readonly batch: FitBatch,
    private readonly output: FitOutput,
    private readonly rescuer: Rescuer,
  ) {
    this.parameters = rescuer.linearity.linear.length;
    this.width = assessmentBuffer(this.parameters).width;
    this.flat = 4 * Math.sqrt(rescuer.format.epsilon);
  }

  async run(fits: readonly number[]): Promise<void> {
    const { batch, output } = this;
    // The quick program may have strayed, so each fit also begins again.
    const first = fits.flatMap((fit) =>
      [output.x, batch.start].map((rows) => this.attempt(fit, this.row(rows, fit))),
    );
    const found = await this.rescuer.run(first);
    fits.forEach((fit, k) => {
      const [onward, afresh] = [found.value[2 * k], found.value[2 * k + 1]];
      const row = afresh < onward * (1 - this.flat) || Number.isNaN(onward) ? 2 * k + 1 : 2 * k;
      if (found.statusCodes[row] !== statusCodes['non-finite']) this.adopt(fit, found, row);
    });

    let pending = fits;
    for (let round = 1; pending.length > 0; round++) {
      const moves = await this.probe(pending, round < mostRounds);
      if (moves.length === 0) return;
      const moved = await this.rescuer.run(moves);
      moves.forEach(({ fit }, row) => this.adopt(fit, moved, row));
      pending = moves.map(({ fit }) => fit);
    }
  }

  private row(rows: ArrayLike<number>, fit: number): number[] {
    const first = rows.length === this.parameters ? 0 : fit * this.parameters;
    return Array.from({ length: this.parameters }, (_, k) => rows[first + k]);
  }

  private attempt(fit: number, start: ArrayLike<number>): Attempt {
    return { fit, start, allowance: Math.max(0, this.rescuer.maxIterations - this.output.iterations[fit]) };
  }

  private adopt(fit: number, from: FitOutput, row: number): void {
    const { output, parameters, width } = this;
    output.x.set(this.row(from.x, row), fit * parameters);
    output.assessment.set(from.assessment.subarray(row * width, (row + 1) * width), fit * width);
    output.value[fit] = from.value[row];
    output.statusCodes[fit] = from.statusCodes[row];
    output.iterations[fit] += from.iterations[row];
  }

  private cell(fit: number, column: number, from: FitOutput = this.output): number {
    return from.assessment[fit * this.width + column];
  }

  private spread(fit: number, parameter: number): number {
    return this.cell(fit, assessmentColumns.spreads + parameter);
  }

  private standings(fit: number): Standing[] {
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

  /** The nonlinear parameters that the derivatives say too little of. */
  private doubtful(fit: number): Standing[] {
    const { linearity, format } = this.rescuer;
    const isExact =
      this.cell(fit, assessmentColumns.rss) <=
      (exactUnits * format.epsilon) ** 2 * this.batch.data.sizes[fit];
    if (isExact || this.output.statusCodes[fit] === statusCodes['iteration-limit']) return [];
    return this.standings(fit).filter(({ index, value, size, reach }) => {
      const spread = this.spread(fit, index);
      const isOpen = spread === spreadCodes.undetermined || spread <= spreadCodes.dead;
      return !linearity.linear[index] && (isOpen || reach > mostReach * Math.max(Math.abs(value), size));
    });
  }

  private probesOf(fit: number, lines: readonly Line[]): Attempt[] {
    // A linear parameter is solved for only inside its bounds.
    const base = this.standings(fit).map(({ index, value, size, lower, upper }) => {
      if (!this.rescuer.linearity.linear[index] || this.spread(fit, index) !== spreadCodes.deadAtBound)
        return value;
      return value + (value === lower ? 1 : -1) * Math.min(size, (upper - lower) / 2);
    });
    return lines.flatMap(({ moving, rungs }) =>
      rungs.map((values) => {
        const start = [...base];
        moving.forEach(({ index }, k) => (start[index] = values[k]));
        return { fit, start, allowance: 0 };
      }),
    );
  }

  /** Returns a new attempt for each fit that has a way down, and marks those on a plateau. */
  private async probe(fits: readonly number[], mayMove: boolean): Promise<Attempt[]> {
    const moves: Attempt[] = [];
    for (let next = 0; next < fits.length;) {
      const [part, probes] = [[] as { fit: number; lines: Line[]; first: number }[], [] as Attempt[]];
      while (next < fits.length && probes.length * this.width < mostProbeNumbers) {
        const fit = fits[next++];
        const doubtful = this.doubtful(fit);
        if (doubtful.length === 0) continue;
        const lines = linesOf(
          doubtful,
          landmarksOf(this.batch.data.pointsOf(fit).inputs),
          this.rescuer.format,
        );
        part.push({ fit, lines, first: probes.length });
        for (const probe of this.probesOf(fit, lines)) probes.push(probe);
      }
      if (probes.length === 0) break;
      const found = await this.rescuer.run(probes);
      for (const { fit, lines, first } of part) {
        const lower = this.lowest(fit, found, first, lines.length * lines[0].rungs.length);
        if (lower === undefined) this.judge(fit, lines, found, first);
        else if (this.attempt(fit, lower).allowance === 0)
          this.output.statusCodes[fit] = statusCodes['iteration-limit'];
        else if (!mayMove) this.markPlateau(fit, lines.at(-1)!.moving);
        else {
          this.output.iterations[fit]++;
          moves.push(this.attempt(fit, lower));
        }
      }
    }
    return moves;
  }

  private lowest(fit: number, found: FitOutput, first: number, count: number): number[] | undefined {
    let [best, bar] = [-1, this.output.value[fit] * (1 - this.flat)];
    for (let row = first; row < first + count; row++) {
      // Where terms cancel, rounding alone can make a value lower.
      const rounding = this.rescuer.format.epsilon * this.cell(row, assessmentColumns.term, found);
      const value = found.value[row] + rounding * (Math.sqrt(2 * found.value[row]) + rounding);
      if (value < bar && found.statusCodes[row] !== statusCodes['non-finite']) [best, bar] = [row, value];
    }
    return best < 0 ? undefined : this.row(found.x, best);
  }

  /** Outside a bowl, a parameter is on a plateau if it could tell more elsewhere. Otherwise it is redundant, which is no fault. */
  private judge(fit: number, lines: readonly Line[], found: FitOutput, first: number): void {
    const { linearity, format } = this.rescuer;
    const [value, freedom] = [this.output.value[fit], this.cell(fit, assessmentColumns.freedom)];
    const isDead = (index: number): boolean => this.spread(fit, index) <= spreadCodes.dead;
    const onPlateau = lines.filter((line, k) => {
      const rows = line.rungs.map((_, rung) => first + k * line.rungs.length + rung);
      const rises = rows.map((row) => found.value[row] - value);
      if (isBowl(line, rises, exactUnits * format.epsilon * value)) return false;
      const usable = rows.filter((row) => Number.isFinite(found.value[row]));
      const gainsRank = usable.some((row) => this.cell(row, assessmentColumns.freedom, found) < freedom);
      const varies = rises.some((rise) => rise > this.flat * value);
      return (
        gainsRank ||
        line.moving.some(
          ({ index, reach }) =>
            reach > 0 || (isDead(index) && (varies || linearity.gainsOf[index].some(isDead))),
        )
      );
    });
    // The line of all together is named only where no parameter is to blame alone.
    const alone = onPlateau.filter(({ moving }) => moving.length === 1);
    this.markPlateau(
      fit,
      (alone.length > 0 ? alone : onPlateau).flatMap(({ moving }) => moving),
    );
  }

  private markPlateau(fit: number, parameters: readonly Standing[]): void {
    for (const { index } of parameters) {
      this.output.assessment[fit * this.width + assessmentColumns.spreads + index] = spreadCodes.plateau;
      this.output.statusCodes[fit] = statusCodes.stalled;
    }
  }
}
