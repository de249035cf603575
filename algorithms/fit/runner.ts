/** Runs batches of fits on one device: all by the quick method, and those that it leaves in doubt by the careful one. */
import type { BackendInfo, Device } from '../../core/backend.js';
import { type NumberFormat, numberFormats } from '../../core/ir/precision.js';
import { statusCodes } from '../tron/status.js';
import { assessmentBuffer, assessmentColumns, doubts } from './assessment.js';
import { allFits, emptyOutput, type FitBatch, type FitOutput, type FitSettings } from './batch.js';
import { type Attempt, HardFits } from './careful/hard-fits.js';
import { rescue } from './careful/rescue.js';
import type { Numbers } from './data.js';
import { type Linearity, linearityOf } from './linearity.js';
import type { Predict } from './normal-equations.js';
import { type InputKinds, strideFor } from './observations.js';
import { FitPrograms } from './programs.js';

/** Gauss-Newton steps that have not converged after so many are creeping. */
const quickIterations = 40;
/** Huber's threshold has settled when a round moves it by less than this share. */
const thresholdTolerance = 1e-3;
const mostRounds = 40;

export class FitRunner {
  info!: BackendInfo;
  private readonly programs: FitPrograms;
  private readonly format: NumberFormat;
  private readonly parameters: number;

  private constructor(
    device: Device,
    predict: Predict,
    private readonly linearity: Linearity,
  ) {
    this.programs = new FitPrograms(device, predict, linearity);
    this.format = numberFormats[device.precision];
    this.parameters = linearity.linear.length;
  }

  /** Compiles for the commonest data at once, so that a model that the device cannot take fails here. */
  static async create(
    device: Device,
    parameters: number,
    kinds: InputKinds,
    predict: Predict,
  ): Promise<FitRunner> {
    const fitter = new FitRunner(device, predict, linearityOf(predict, parameters, kinds.single.length));
    const shared = [...kinds.single.map((isSingle) => !isSingle), false];
    const { runner } = await fitter.programs.compiled('quick', 'squares', {
      ...kinds,
      shared,
      weighted: false,
      even: true,
      stride: strideFor(parameters, 0, kinds.dependent),
    });
    fitter.info = runner.info;
    return fitter;
  }

  async fit(batch: FitBatch, settings: FitSettings): Promise<FitOutput> {
    settings.signal?.throwIfAborted();
    const { count } = batch.data;
    const [output, all] = [emptyOutput(count, this.parameters), allFits(count)];
    if (settings.loss !== 'huber') await this.solve(batch, all, settings, output);
    else if (settings.threshold === undefined) await this.findThresholds(batch, all, settings, output);
    else await this.solve(batch, all, settings, output, new Float64Array(count).fill(settings.threshold));
    return output;
  }

  dispose(): void {
    this.programs.dispose();
  }

  /** Starts with least squares, then fits and estimates the noise in turn. A fit drops out when its own threshold settles. */
  private async findThresholds(
    batch: FitBatch,
    all: Int32Array,
    settings: FitSettings,
    output: FitOutput,
  ): Promise<void> {
    const { count } = batch.data;
    const { width } = assessmentBuffer(this.parameters);
    const thresholds = new Float64Array(count).fill(this.format.huge);
    let pending = all;
    for (let round = 1; pending.length > 0; round++) {
      const from = round === 1 ? undefined : output.x;
      await this.solve(batch, pending, { ...settings, onProgress: undefined }, output, thresholds, from);
      pending = pending.filter((fit) => {
        const status = output.statusCodes[fit];
        const next = output.assessment[fit * width + assessmentColumns.threshold];
        if (status === statusCodes['invalid-input'] || status === statusCodes['non-finite'] || !(next > 0))
          return false;
        // Outliers can keep least squares from converging, which is no reason to give up.
        if (status !== statusCodes.converged && round > 1) return false;
        if (Math.abs(next - thresholds[fit]) <= thresholdTolerance * next) return false;
        thresholds[fit] = next;
        return round < mostRounds;
      });
      settings.onProgress?.({ done: count - pending.length, count });
    }
  }

  /** `from` holds the answers of an earlier round, where there was one. */
  private async solve(
    batch: FitBatch,
    fits: Int32Array,
    settings: FitSettings,
    output: FitOutput,
    thresholds?: Float64Array,
    from?: Numbers,
  ): Promise<void> {
    const { maxIterations, onProgress } = settings;
    const quick: FitSettings = {
      ...settings,
      maxIterations: Math.min(maxIterations, quickIterations),
      // The last report waits for the careful method.
      onProgress: (progress) => progress.done < progress.count && onProgress?.(progress),
    };
    await this.programs.solve('quick', { ...batch, start: from ?? batch.start }, fits, quick, output, {
      thresholds,
    });

    const hard = this.hardFits(
      batch,
      fits,
      output,
      maxIterations > quickIterations,
      from ? doubts.unmoved : doubts.none,
    );
    const run = (attempts: readonly Attempt[]): Promise<FitOutput> =>
      this.attempt(batch, attempts, settings, thresholds);
    const { linearity, format } = this;
    if (hard.length > 0)
      await rescue(new HardFits(batch, output, { linearity, format, maxIterations, run }), hard);
    if (fits.length > 0) onProgress?.({ done: fits.length, count: fits.length });
  }

  private hardFits(
    { data }: FitBatch,
    fits: Int32Array,
    output: FitOutput,
    mayGoOn: boolean,
    excused: number,
  ): number[] {
    const { width } = assessmentBuffer(this.parameters);
    const { converged, stalled, unbounded, 'iteration-limit': spent } = statusCodes;
    const hard: number[] = [];
    for (let row = 0; row < fits.length; row++) {
      const fit = fits[row];
      const code = output.statusCodes[fit];
      const isHard =
        code === converged
          ? output.assessment[fit * width + assessmentColumns.doubt] > excused
          : code === stalled || code === unbounded || (code === spent && mayGoOn);
      if (isHard && !data.faults[fit]) hard.push(fit);
    }
    return hard;
  }

  private async attempt(
    batch: FitBatch,
    attempts: readonly Attempt[],
    settings: FitSettings,
    thresholds?: Float64Array,
  ): Promise<FitOutput> {
    const n = this.parameters;
    const rowsOf = (rowOf: (attempt: Attempt) => ArrayLike<number>): Float64Array => {
      const rows = new Float64Array(attempts.length * n);
      attempts.forEach((attempt, row) => rows.set(rowOf(attempt), row * n));
      return rows;
    };
    const [lower, upper] = [batch.lower, batch.upper].map((rows) =>
      rowsOf(({ fit, start, pinned }) => {
        const own = rows.length === n ? rows : rows.subarray(fit * n, (fit + 1) * n);
        return pinned ? Array.from(own, (bound, k) => (pinned.includes(k) ? start[k] : bound)) : own;
      }),
    );
    const data = batch.data.select(Int32Array.from(attempts, ({ fit }) => fit));
    const output = emptyOutput(attempts.length, n);
    await this.programs.solve(
      'careful',
      { data, start: rowsOf(({ start }) => start), lower, upper },
      allFits(attempts.length),
      { ...settings, onProgress: undefined },
      output,
      {
        thresholds: thresholds && Float64Array.from(attempts, ({ fit }) => thresholds[fit]),
        allowances: Float64Array.from(attempts, ({ allowance }) => allowance),
      },
    );
    return output;
  }
}
