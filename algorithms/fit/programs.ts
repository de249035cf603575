/** A model's programs on one device: it compiles one for each method, loss and arrangement of the data that it meets. */
import type { Device } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import { BatchRunner } from '../batch/runner.js';
import { isUnbroken, pick, scatter } from '../batch/selection.js';
import { assessmentBuffer } from './assessment.js';
import type { FitBatch, FitOutput, FitSettings } from './batch.js';
import { mostPasses } from './careful/objective.js';
import type { FitData } from './data.js';
import type { Linearity } from './linearity.js';
import type { LossName } from './losses.js';
import type { Predict } from './normal-equations.js';
import type { Arrangement } from './observations.js';
import { allowance, fitProgram, type Method, workFactorOf } from './program.js';

interface Compiled {
  readonly runner: BatchRunner;
  readonly workFactor: (passes: number) => number;
}

/** The integers of a kernel, and so the places in `samples`, are exact up to here. */
const mostSamples = 2 ** 24;

/** Each has a number for every fit of the batch. */
interface Extras {
  /** For Huber's loss. */
  readonly thresholds?: Float64Array;
  /** For the careful method: the iterations that are left. */
  readonly allowances?: Float64Array;
}

export class FitPrograms {
  private readonly programs = new Map<string, Promise<Compiled>>();
  private readonly runners: BatchRunner[] = [];

  constructor(
    private readonly device: Device,
    private readonly predict: Predict,
    private readonly linearity: Linearity,
  ) {}

  dispose(): void {
    for (const runner of this.runners.splice(0)) runner.dispose();
  }

  /** Solves the listed fits, in runs whose observations a buffer can hold. */
  async solve(
    method: Method,
    batch: FitBatch,
    fits: Int32Array,
    settings: FitSettings,
    output: FitOutput,
    { thresholds, allowances }: Extras,
  ): Promise<void> {
    const { data } = batch;
    const n = this.linearity.linear.length;
    const assessment = assessmentBuffer(n);
    // Fresh memory for every piece would cost as much as packing it.
    const [spare, inUse] = [[] as ArrayBufferLike[], new Map<number, ArrayBufferLike>()];
    for (let done = 0; done < fits.length;) {
      const { run, length } = this.nextRun(data, fits.subarray(done));
      const compiled = await this.compiled(method, settings.loss, data.arrangement);
      const solved = await compiled.runner.solve(
        {
          count: run.length,
          inputLength: Math.ceil(length / run.length) + n,
          workFactor: compiled.workFactor(data.passes) * (method === 'careful' ? mostPasses : 1),
          inputs(first, end) {
            const piece = run.subarray(first, end);
            const [start, lower, upper] = [batch.start, batch.lower, batch.upper].map((rows) =>
              pick(rows, n, piece),
            );
            const packed = data.pack(piece, thresholds, spare.pop());
            inUse.set(first, packed.samples.buffer);
            const own = allowances && { [allowance.name]: pick(allowances, 1, piece) };
            return { start, lower, upper, ...packed, ...own };
          },
          async afterPiece(session, first, end) {
            await session.run(['assess'], { signal: settings.signal });
            spare.push(inUse.get(first)!);
            inUse.delete(first);
            const { name, width } = assessment;
            const piece = run.subarray(first, end);
            if (isUnbroken(piece)) await session.read(name, pick(output.assessment, width, piece));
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
        output.value[run[row]] = solved.value[row];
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

  compiled(method: Method, loss: LossName, arrangement: Arrangement): Promise<Compiled> {
    const { single, shared, weighted, even, stride } = arrangement;
    const key = [method, loss, single, shared, weighted, even, stride].join();
    if (!this.programs.has(key)) this.programs.set(key, this.compile(method, loss, arrangement));
    return this.programs.get(key)!;
  }

  private async compile(method: Method, loss: LossName, arrangement: Arrangement): Promise<Compiled> {
    const { device, predict, linearity } = this;
    let workFactor!: Compiled['workFactor'];
    const runner = await BatchRunner.create(device, linearity.linear.length, () => {
      const program = fitProgram(device.precision, method, predict, linearity, loss, arrangement);
      workFactor = workFactorOf(program);
      return program;
    });
    this.runners.push(runner);
    return { runner, workFactor };
  }
}
