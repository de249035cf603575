/** The two draws that run a kernel: into the staging textures, and from there into the arena. */
import type { Arena } from './arena.js';
import type { Driver, Rectangle } from './driver.js';
import { arenaWidth, hidden } from './glsl.js';
import type { GpuKernel } from './gpu-js.js';
import { copyShader, type KernelShader, probeShader, stagingSide, texelsInRow, wholeRun } from './shaders.js';

export interface BuiltKernel {
  readonly shader: KernelShader;
  readonly kernel: GpuKernel;
}

/** The instances from `first` up to `end`, with their fragments `spacing` pixels apart. */
export interface Draw {
  readonly first: number;
  readonly end: number;
  readonly spacing: number;
}

/** Twice what Mesa's llvmpipe allows. */
const probePasses = 2 ** 17;

export function mostFragments(spacing: number): number {
  return (stagingSide / spacing) ** 2;
}

/** Drivers shade blocks of pixels, which a square fills best. */
function squareOf(
  { slices }: KernelShader,
  { first, end, spacing }: Draw,
): { columns: number; area: Rectangle } {
  const fragments = (end - first) * slices;
  const columns = 4 * Math.ceil(Math.sqrt(fragments) / 4);
  return { columns, area: [0, 0, columns * spacing, Math.ceil(fragments / columns) * spacing] };
}

/** Sessions share it, so nothing is awaited between `compute` and `keep`. */
export class Stage {
  /** How many passes all loops of a fragment may make together. Infinity where no limit was found. */
  readonly loopLimit: number;
  /** The first says whether each fragment ran to its end, and the others hold its slice. */
  private readonly textures: WebGLTexture[];
  private readonly copy: GpuKernel;

  constructor(private readonly driver: Driver) {
    this.textures = Array.from({ length: driver.target.sliceTexels + 1 }, () =>
      driver.createTexture(stagingSide, stagingSide),
    );
    this.copy = driver.build(copyShader(driver.target));
    const probe = driver.build(probeShader);
    driver.aim(probe, [this.textures[0]]);
    driver.draw(probe, [0, 0, 1, 1], {}, () => probe.setUniform1i('wanted', probePasses));
    const [passes] = driver.download(this.textures[0], [0, 0, 1, 1]);
    this.loopLimit = passes === probePasses ? Infinity : passes;
  }

  async build(shader: KernelShader): Promise<BuiltKernel> {
    const kernel = await this.driver.buildInBackground(shader);
    this.driver.aim(kernel, this.textures.slice(0, shader.further + 1));
    return { shader, kernel };
  }

  /** Leaves the arena as it is, so a draw may be tried again. */
  compute({ shader, kernel }: BuiltKernel, arena: Arena, draw: Draw): void {
    const { columns, area } = squareOf(shader, draw);
    this.driver.draw(kernel, area, { arena: arena.texture }, () => {
      kernel.setUniform3fv('hidden', Float32Array.from(hidden));
      kernel.setUniform2f('arenaSize', arenaWidth, arena.height);
      kernel.setUniform1i('trailingPasses', wholeRun);
      kernel.setUniform4iv('grid', Int32Array.of(draw.first, draw.end, columns, draw.spacing));
      shader.buffers.forEach((buffer, index) =>
        kernel.setUniform4iv(
          `place${index}`,
          Int32Array.of(arena.start(buffer, 0), arena.step(buffer), 0, 0),
        ),
      );
    });
  }

  /** Whether the driver let every loop of the last `compute` run to its end. */
  ranWhole({ shader }: BuiltKernel, draw: Draw): boolean {
    const marks = this.driver.download(this.textures[0], squareOf(shader, draw).area);
    return marks.every((mark) => mark === wholeRun);
  }

  /** Copies the rows of the last `compute` into the arena. */
  keep({ shader }: BuiltKernel, arena: Arena, draw: Draw): void {
    const { driver, copy } = this;
    const { columns } = squareOf(shader, draw);
    const inputs = Object.fromEntries(
      this.textures.slice(1).map((texture, part) => [`staged${part}`, texture]),
    );
    driver.aim(copy, [arena.texture]);
    for (const { buffer, offset } of shader.outputs) {
      const [start, end] = [arena.start(buffer, draw.first), arena.start(buffer, draw.end)];
      const line = Math.floor(start / arenaWidth);
      const width = Math.min(arenaWidth, end - line * arenaWidth);
      driver.draw(copy, [0, line, width, Math.ceil(end / arenaWidth) - line], inputs, () => {
        copy.setUniform4iv('span', Int32Array.of(start, end - start, texelsInRow(buffer), offset));
        copy.setUniform4iv('grid', Int32Array.of(shader.slices, shader.further, columns, draw.spacing));
      });
    }
    driver.aim(copy, [null]);
  }

  /** Waits for the draws so far, and throws if any failed. */
  settle(): void {
    this.driver.download(this.textures[0], [0, 0, 1, 1]);
  }
}
