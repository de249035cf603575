/** What a ready model does for a batch, before and after the fits. */
import type { FitData } from '../../../algorithms/fit/data.js';
import type { LossName } from '../../../algorithms/fit/losses.js';
import type { FitOutcome } from '../../../algorithms/fit/outcome.js';
import type { FitBatch, FitOutput } from '../../../algorithms/fit/batch.js';
import type { ReadyModel } from '../../../problems/fit/models.js';
import type { Job } from '../../choice/job.js';
import { everyRow, type GivenBatch } from '../input.js';
import { Flatness } from './flatness.js';
import { Guesses } from './guesses.js';
import { Shift } from './origins.js';
import { isRepresentable, type Outcome, ReadyOutcome } from './outcome.js';
import { ColumnReader } from './reader.js';

export type { Outcome };

/** The fits whose inputs the model cannot take, and why. */
function faultsOf({ inputs, faultOf }: ReadyModel, data: FitData): Map<number, string> {
  const faults = new Map<number, string>();
  if (!faultOf) return faults;
  const readers = inputs.map((_, column) => new ColumnReader(data, column));
  const areShared = readers.every(({ isShared }) => isShared);
  for (let fit = 0; fit < data.count; fit++) {
    const fault = faultOf(...readers.map((reader) => reader.of(fit)));
    if (fault) faults.set(fit, fault);
    else if (areShared) break;
  }
  return faults;
}

/** Widths, and the backgrounds of counts, have a lower bound of 0 unless the user's bounds or start say otherwise. */
function withFloors(
  { parameters, backgrounds, widths = [] }: ReadyModel,
  given: GivenBatch,
  loss: LossName,
): GivenBatch {
  const names = [...widths, ...(loss === 'poisson' ? backgrounds : [])];
  const { start, upper, data } = given;
  if (names.length === 0 || data.count === 0) return given;
  const [n, floors] = [parameters.length, given.lowerOrZero()];
  const [floored, isWidth] = [names, widths].map((list) => parameters.map((name) => list.includes(name)));
  const isRuledOut = (k: number): boolean =>
    upper[k % upper.length] < 0 || (isWidth[k % n] && start[k % start.length] < 0);
  const isUniform = names.every((name) => {
    for (let k = parameters.indexOf(name); k < Math.max(start.length, upper.length); k += n)
      if (isRuledOut(k)) return false;
    return true;
  });
  const lower = everyRow(given.lower, n, isUniform ? given.lower.length / n : data.count);
  for (let k = 0; k < lower.length; k++)
    if (floored[k % n] && lower[k] === -Infinity && !isRuledOut(k)) lower[k] = floors[k % floors.length];
  return { ...given, lower };
}

export class ReadyFits {
  readonly batch: FitBatch;
  private readonly given: GivenBatch;
  private readonly isRobust: boolean;
  private readonly shift: Shift;
  private readonly flatness: Flatness | undefined;
  private readonly faults: ReadonlyMap<number, string>;

  constructor(
    private readonly model: ReadyModel,
    asked: GivenBatch,
    loss: LossName,
  ) {
    const given = (this.given = withFloors(model, asked, loss));
    this.isRobust = loss === 'huber';
    const n = model.parameters.length;
    const shift = (this.shift = new Shift(model, given));
    const data = shift.data();
    this.faults = faultsOf(model, given.data);
    let start = shift.rows(given.start);
    if (start.some(Number.isNaN) || shift.decays.length > 0 || this.faults.size > 0)
      start = this.withGuesses(everyRow(start, n, data.count), data);
    this.batch = { data, start, lower: shift.rows(given.lower), upper: shift.rows(given.upper) };
    if (model.backgrounds.length > 0) this.flatness = new Flatness(model, data, n - given.fixed.length);
  }

  /** Outliers make any curve look flat, so robust fits are left to run. */
  job<T>(job: Job<T, FitOutput>): Job<T, FitOutput> {
    return this.flatness && !this.isRobust ? this.flatness.endingEarly(job) : job;
  }

  review(fitted: FitOutcome): Outcome {
    const { model, shift, flatness } = this;
    const outcome = new ReadyOutcome(fitted, shift, this.given, model.parameters.length);
    const testsAll = model.isOftenFlat && !this.isRobust;
    for (let fit = 0; fit < fitted.rss.length; fit++) {
      const status = fitted.status(fit);
      if (status === 'invalid-input' || status === 'non-finite') {
        this.refuseIfLost(outcome, fit, this.lostAtStart(fit));
        continue;
      }
      const lost = shift.decays.length > 0 ? outcome.restoreAmplitudes(fit) : this.lostAtStart(fit);
      const isSound = status === 'converged' && lost < 0;
      if ((testsAll || !isSound) && flatness?.isFlat(fit, fitted.rss[fit])) outcome.markFlat(fit, isSound);
      else this.refuseIfLost(outcome, fit, lost);
    }
    for (const [fit, message] of this.faults) outcome.refuse(fit, message);
    return outcome;
  }

  private withGuesses(rows: Float64Array, data: FitData): Float64Array {
    const { shift } = this;
    const guesses = new Guesses(this.model, data);
    const { start } = guesses;
    const n = start.length;
    for (let fit = 0; fit < data.count; fit++) {
      if (data.faults[fit]) continue;
      guesses.guess(fit);
      for (let k = 0; k < n; k++) if (Number.isNaN(rows[fit * n + k])) rows[fit * n + k] = start[k];
      if (shift.decays.length > 0) shift.moveAmplitudes(rows, fit, start);
    }
    // A start of NaN keeps the fit from being tried.
    for (const fit of this.faults.keys()) rows[fit * n] = NaN;
    return rows;
  }

  /** A bounded amplitude is not shifted, so its guess may be out of range already. */
  private lostAtStart(fit: number): number {
    const { start, data } = this.batch;
    const given = this.given.start;
    if (start === given || data.faults[fit]) return -1;
    for (const amplitude of this.shift.unmoved) {
      const k = fit * this.model.parameters.length + amplitude;
      if (Number.isNaN(given[k % given.length]) && !isRepresentable(start[k])) return amplitude;
    }
    return -1;
  }

  private refuseIfLost(outcome: ReadyOutcome, fit: number, amplitude: number): void {
    if (amplitude < 0) return;
    const [name, input] = [this.model.parameters[amplitude], this.model.inputs[0]];
    outcome.refuse(
      fit,
      `${name} is the amplitude at ${input} = 0, which is so far from the data that no number can hold it. Shift ${input}: subtract its first value.`,
    );
  }
}
