/** Runs batches of fits on one device. It compiles a program for each loss and arrangement of the data that it meets. */
import type { BackendInfo, Device } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import { numberFormats } from '../../core/ir/precision.js';
import { type BatchOptions, BatchRunner } from '../batch/runner.js';
import { statusCodes } from '../tron/status.js';
import { assessmentBuffer, assessmentColumns } from './assess.js';
import type { FitData, Numbers } from './data.js';
import type { LossName } from './losses.js';
import type { Predict } from './normal-equations.js';
import { type Arrangement, strideFor } from './observations.js';
import { fitProgram, shareOfPass } from './program.js';

export interface FitBatch {
  readonly data: FitData;
  /** Each is one row for all fits, or a row for each. */
  readonly start: Numbers;
  readonly lower: Numbers;
  readonly upper: Numbers;
}

export interface FitSettings extends BatchOptions {
  readonly loss: LossName;
  /** For Huber's loss. Left out, each fit finds its own from its residuals. */
  readonly threshold?: number;
}

export interface FitOutput {
  x: Float64Array;
  readonly iterations: Uint32Array;
  readonly statusCodes: Uint8Array;
  /** Rows of `assessmentBuffer`. */
  readonly assessment: Float64Array;
}

interface Compiled {
  readonly runner: BatchRunner;
  readonly shareOfPass: number;
}

/** The integers of a kernel, and so the places in `samples`, are exact up to here. */
const mostSamples = 2 ** 24;
/** Huber's threshold has settled when a round moves it by less than this share. */
const thresholdTolerance = 1e-3;
const mostRounds = 40;

export class FitRunner {
  info!: BackendInfo;
  private readonly programs = new Map<string, Promise<Compiled>>();
  private readonly runners: BatchRunner[] = [];

  private constructor(
    private readonly device: Device,
    private readonly parameters: number,
    private readonly predict: Predict,
  ) {}

  /** Compiles for the commonest data at once, so that a model that the device cannot take fails here. */
  static async create(
    device: Device,
    parameters: number,
    inputs: number,
    predict: Predict,
  ): Promise<FitRunner> {
    const fitter = new FitRunner(device, parameters, predict);
    const shared = [...Array<boolean>(inputs).fill(true), false];
    const { runner } = await fitter.compiled('squares', {
      shared,
      weighted: false,
      even: true,
      stride: strideFor(parameters, 0),
    });
    fitter.info = runner.info;
    return fitter;
  }

  async fit(batch: FitBatch, settings: FitSettings): Promise<FitOutput> {
    settings.signal?.throwIfAborted();
    const { count } = batch.data;
    const output: FitOutput = {
      x: new Float64Array(0),
      iterations: new Uint32Array(count),
      statusCodes: new Uint8Array(count),
      assessment: new Float64Array(count * assessmentBuffer(this.parameters).width),
    };
    const all = new Int32Array(count);
    for (let fit = 0; fit < count; fit++) all[fit] = fit;
    if (settings.loss !== 'huber') await this.solve(batch, all, settings, output);
    else if (settings.threshold === undefined) await this.findThresholds(batch, all, settings, output);
    else await this.solve(batch, all, settings, output, new Float64Array(count).fill(settings.threshold));
    return output;
  }

  dispose(): void {
    for (const runner of this.runners.splice(0)) runner.dispose();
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
    const thresholds = new Float64Array(count).fill(numberFormats[this.device.precision].huge);
    let pending = all;
    for (let round = 1; pending.length > 0; round++) {
      const from = round === 1 ? batch : { ...batch, start: output.x };
      await this.solve(from, pending, { ...settings, onProgress: undefined }, output, thresholds);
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

  /** Solves the listed fits, in runs whose observations a buffer can hold. */
  private async solve(
    batch: FitBatch,
    fits: Int32Array,
    settings: FitSettings,
    output: FitOutput,
    thresholds?: Float64Array,
  ): Promise<void> {
    const { data } = batch;
    const n = this.parameters;
    const assessment = assessmentBuffer(n);
    // Fresh memory for every piece would cost as much as packing it.
    const [spare, inUse] = [[] as ArrayBufferLike[], new Map<number, ArrayBufferLike>()];
    for (let done = 0; done < fits.length;) {
      const { run, length } = this.nextRun(data, fits.subarray(done));
      const compiled = await this.compiled(settings.loss, data.arrangement);
      const solved = await compiled.runner.solve(
        {
          count: run.length,
          inputLength: Math.ceil(length / run.length) + n,
          workFactor: 1 + compiled.shareOfPass * data.passes,
          inputs(first, end) {
            const piece = run.subarray(first, end);
            const [start, lower, upper] = [batch.start, batch.lower, batch.upper].map((rows) =>
              gather(rows, n, piece),
            );
            const packed = data.pack(piece, thresholds, spare.pop());
            inUse.set(first, packed.samples.buffer);
            return { start, lower, upper, ...packed };
          },
          async afterPiece(session, first, end) {
            await session.run(['assess'], { signal: settings.signal });
            spare.push(inUse.get(first)!);
            inUse.delete(first);
            const { name, width } = assessment;
            const piece = run.subarray(first, end);
            if (isUnbroken(piece)) await session.read(name, rowsOf(output.assessment, width, piece));
            else scatter(await session.read(name), width, piece, output.assessment);
          },
        },
        {
          ...settings,
          onProgress: (progress) => settings.onProgress?.({ done: done + progress.done, count: fits.length }),
        },
      );
      // Even memory that is never touched brings the next garbage collection nearer.
      if (run.length === data.count) output.x = solved.x;
      else {
        if (output.x.length === 0) output.x = new Float64Array(data.count * n);
        scatter(solved.x, n, run, output.x);
      }
      for (let row = 0; row < run.length; row++) {
        output.statusCodes[run[row]] = solved.statusCodes[row];
        output.iterations[run[row]] += solved.iterations[row];
      }
      done += run.length;
    }
  }

  private nextRun(data: FitData, fits: Int32Array): { run: Int32Array; length: number } {
    const room = Math.min(mostSamples, this.device.limits.bufferLength);
    const { sharedLength } = data;
    const each = data.ownLength(fits[0]);
    const fitting = Math.max(0, Math.floor((room - sharedLength) / each));
    let taken = data.arrangement.even ? Math.min(fits.length, fitting) : 0;
    let length = taken * each;
    while (taken < fits.length && sharedLength + length + data.ownLength(fits[taken]) <= room)
      length += data.ownLength(fits[taken++]);
    if (taken > 0) return { run: fits.subarray(0, taken), length };
    throw new BackendError(
      `Fit ${fits[0]} needs room for ${sharedLength + data.ownLength(fits[0])} numbers, and this device (${this.device.description}) takes at most ${room}.`,
    );
  }

  private compiled(loss: LossName, arrangement: Arrangement): Promise<Compiled> {
    const { shared, weighted, even, stride } = arrangement;
    const key = [loss, shared, weighted, even, stride].join();
    if (!this.programs.has(key)) this.programs.set(key, this.compile(loss, arrangement));
    return this.programs.get(key)!;
  }

  private async compile(loss: LossName, arrangement: Arrangement): Promise<Compiled> {
    const { device, parameters, predict } = this;
    let share = 0;
    const runner = await BatchRunner.create(device, parameters, () => {
      const program = fitProgram(device.precision, parameters, predict, loss, arrangement);
      share = shareOfPass(program);
      return program;
    });
    this.runners.push(runner);
    return { runner, shareOfPass: share };
  }
}

/** Lists of fits ascend, so the ends tell. */
function isUnbroken(fits: Int32Array): boolean {
  return fits.at(-1)! - fits[0] === fits.length - 1;
}

function rowsOf<Rows extends Numbers>(rows: Rows, width: number, unbroken: Int32Array): Rows {
  return rows.subarray(unbroken[0] * width, (unbroken[0] + unbroken.length) * width) as Rows;
}

function gather(rows: Numbers, width: number, fits: Int32Array): Numbers {
  if (rows.length === width) return rows;
  if (isUnbroken(fits)) return rowsOf(rows, width, fits);
  const picked = new Float64Array(fits.length * width);
  fits.forEach((fit, row) => picked.set(rows.subarray(fit * width, (fit + 1) * width), row * width));
  return picked;
}

function scatter(picked: Float64Array, width: number, fits: Int32Array, rows: Float64Array): void {
  if (isUnbroken(fits)) rows.set(picked, fits[0] * width);
  else fits.forEach((fit, row) => rows.set(picked.subarray(row * width, (row + 1) * width), fit * width));
}
