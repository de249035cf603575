/** Runs kernels in draws of bounded size, and never keeps the result of a loop that the driver cut short. */
import type { RunOptions, Session } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import type { Pace } from '../pacing.js';
import type { Affordable } from '../shader/work.js';
import type { Arena } from './arena.js';
import { type BuiltKernel, type Draw, mostFragments, type Stage } from './stage.js';

export interface CompiledKernel {
  readonly built: BuiltKernel;
  /** In fragments. */
  readonly affordable: Affordable;
  /** Whether its loops could be long enough for a driver to cut them. */
  readonly long: boolean;
}

/** llvmpipe counts loop passes for a block of 4 by 4 pixels. At this spacing each fragment has them all to itself. */
export const isolated = 4;

export class WebglSession implements Session {
  private disposed = false;

  constructor(
    private readonly stage: Stage,
    private readonly arena: Arena,
    private readonly kernels: ReadonlyMap<string, CompiledKernel>,
    private readonly pace: Pace,
    private readonly instanceWork: number,
  ) {}

  write(buffer: string, data: ArrayLike<number>): void {
    this.live.write(buffer, data);
  }

  async run(
    sequence: readonly string[],
    { repeat = 1, signal, instanceWork = this.instanceWork }: RunOptions = {},
  ): Promise<void> {
    signal?.throwIfAborted();
    const { stage, pace } = this;
    const counts = sequence.map((name) => this.live.allocation.instances(name));
    for (let pass = 0; pass < repeat; pass++) {
      // Checking waits for the GPU. Where the probe found no limit, the last pass stands for all.
      const checked = stage.loopLimit < Infinity || pass === repeat - 1;
      for (const [index, name] of sequence.entries()) {
        for (const _ of this.draws(this.kernels.get(name)!, counts[index], instanceWork, checked)) {
          if (!pace.due) continue;
          stage.settle();
          await pace.rest(signal);
        }
      }
    }
    stage.settle();
  }

  async read(buffer: string, target?: Float64Array): Promise<Float64Array> {
    return this.live.read(buffer, target);
  }

  dispose(): void {
    if (!this.disposed) this.arena.dispose();
    this.disposed = true;
  }

  private get live(): Arena {
    if (this.disposed) throw new BackendError('The WebGL session has been disposed.');
    return this.arena;
  }

  /** Yields after each draw. Once one is cut short, it and the rest go on with their fragments isolated. */
  private *draws(
    { built, affordable, long }: CompiledKernel,
    count: number,
    instanceWork: number,
    checked: boolean,
  ): Generator<void> {
    const { stage } = this;
    for (let first = 0, spacing = 1; first < count; yield) {
      const size = Math.min(
        Math.ceil(affordable(instanceWork) / built.shader.slices / spacing),
        Math.floor(mostFragments(spacing) / built.shader.slices),
      );
      const draw: Draw = { first, end: Math.min(count, first + size), spacing };
      stage.compute(built, this.live, draw);
      if (!(checked && long) || stage.ranWhole(built, draw)) {
        stage.keep(built, this.live, draw);
        first = draw.end;
      } else if (spacing < isolated) spacing = isolated;
      else throw this.cutShort(built);
    }
  }

  private cutShort({ shader }: BuiltKernel): BackendError {
    const { loopLimit } = this.stage;
    const limit = loopLimit < Infinity ? `after about ${loopLimit} passes in all` : 'early';
    return new BackendError(
      `The WebGL driver ends a shader's loops ${limit}, and kernel ${shader.name} needs more. ` +
        `Mesa's software driver does so. Use a GPU, or the cpu or webgpu backend.`,
    );
  }
}
