import type { Device, DeviceLimits, Executable } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import { Allocation } from '../../core/ir/allocation.js';
import type { Precision } from '../../core/ir/precision.js';
import type { Program } from '../../core/ir/program.js';
import { doubleSingleGrowth } from '../../core/passes/double-single.js';
import { pairedExecutable } from '../../core/passes/double-single-host.js';
import { Pace } from '../pacing.js';
import { affordableIn } from '../shader/work.js';
import { Arena } from './arena.js';
import { compileKernel, lower } from './compile.js';
import type { Driver } from './driver.js';
import { arenaWidth } from './glsl.js';
import { type CompiledKernel, WebglSession } from './session.js';
import { Stage } from './stage.js';

interface Budget {
  readonly instanceWork: number;
  /** The statements that all fragments of a draw may run together. */
  readonly drawWork: number;
}

/** A draw should end well before a watchdog resets the GPU, and soon enough for a signal to be heard. */
const budgets: Readonly<Record<'hardware' | 'software', Budget>> = {
  hardware: { instanceWork: 2 ** 20, drawWork: 2 ** 34 },
  software: { instanceWork: 2 ** 20, drawWork: 2 ** 30 },
};

/** Statements, as `estimateWork` counts them, that are safe for each pass that a driver allows. */
const workPerPass = 2;

export class WebglDevice implements Device {
  readonly description: string;
  readonly software: boolean;
  readonly limits: DeviceLimits;
  private readonly stage: Stage;
  private readonly budget: Budget;
  private readonly pace = new Pace();

  constructor(
    private readonly driver: Driver,
    readonly precision: Precision,
  ) {
    this.stage = new Stage(driver);
    const { loopLimit } = this.stage;
    // headless-gl does not name its driver, but only a software one cuts loops.
    this.software =
      loopLimit < Infinity || /swiftshader|llvmpipe|softpipe|software|basic render/i.test(driver.renderer);
    this.description = `${driver.renderer}${this.software ? ', software' : ''}, through gpu.js`;
    this.budget = budgets[this.software ? 'software' : 'hardware'];
    const growth = precision === 'f32x2' ? doubleSingleGrowth : 1;
    this.limits = {
      lanes: 32,
      // A buffer of one column takes a texel for each number, and shares the arena with others.
      bufferLength: Math.min(2 ** 24, (arenaWidth * driver.largestTexture) / 4),
      pieceLength: this.software ? 2 ** 17 : 2 ** 21,
      instanceWork: Math.min(Math.floor(this.budget.instanceWork / growth), loopLimit * workPerPass),
    };
  }

  async compile(source: Program): Promise<Executable> {
    const { driver, stage, pace, precision, description } = this;
    if (source.precision !== precision)
      throw new BackendError(
        `This WebGL device computes in ${precision}, and the program is in ${source.precision}.`,
      );
    const program = lower(source, stage.loopLimit < Infinity);
    const kernels = new Map<string, CompiledKernel>();
    const drawWork = this.budget.drawWork / (precision === 'f32x2' ? doubleSingleGrowth : 1);
    for (const [index, kernel] of program.kernels.entries()) {
      const affordable = affordableIn(source.kernels[index], drawWork);
      kernels.set(kernel.name, {
        ...(await compileKernel(kernel, program, stage, driver.target)),
        affordable,
      });
      if (pace.due) await pace.rest();
    }
    const executable: Executable = {
      info: { name: 'webgl', precision, layout: 'serial', device: description },
      allocate: async (rows) =>
        new WebglSession(
          stage,
          new Arena(driver, new Allocation(program, rows)),
          kernels,
          pace,
          this.limits.instanceWork,
        ),
    };
    return precision === 'f32x2' ? pairedExecutable(source, executable) : executable;
  }

  async dispose(): Promise<void> {
    this.driver.dispose();
  }
}
