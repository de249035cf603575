/** The buffers of one session, in one texture. Each starts on a line of its own, and each row on a texel. */
import { BackendError } from '../../core/errors.js';
import type { Allocation } from '../../core/ir/allocation.js';
import type { BufferShape } from '../../core/ir/program.js';
import type { Driver } from './driver.js';
import { arenaWidth } from './glsl.js';
import { texelsInRow } from './shaders.js';

export class Arena {
  readonly texture: WebGLTexture;
  readonly height: number;
  private readonly firstLines = new Map<string, number>();

  constructor(
    private readonly driver: Driver,
    readonly allocation: Allocation,
  ) {
    let lines = 0;
    for (const buffer of allocation.program.buffers) {
      this.firstLines.set(buffer.name, lines);
      lines += Math.ceil((allocation.rows[buffer.name] * texelsInRow(buffer)) / arenaWidth);
    }
    if (lines > driver.largestTexture) {
      const mebibytes = (height: number): number => Math.ceil((height * arenaWidth) / 2 ** 16);
      throw new BackendError(
        `The buffers need ${mebibytes(lines)} MiB, and a texture of this WebGL device holds ${mebibytes(driver.largestTexture)} MiB. Use the cpu backend.`,
      );
    }
    this.height = Math.max(1, lines);
    this.texture = driver.createTexture(arenaWidth, this.height);
  }

  /** The number of the texel at which a row starts. */
  start(buffer: BufferShape, row: number): number {
    return this.firstLines.get(buffer.name)! * arenaWidth + row * texelsInRow(buffer);
  }

  /** A buffer of one row serves every row number. */
  step(buffer: BufferShape): number {
    return this.allocation.rows[buffer.name] === 1 ? 0 : texelsInRow(buffer);
  }

  write(name: string, data: ArrayLike<number>): void {
    this.allocation.checkWrite(name, data);
    const buffer = this.allocation.buffer(name);
    const [{ width }, stride] = [buffer, 4 * texelsInRow(buffer)];
    const cells = new Float32Array((data.length / width) * stride);
    for (let from = 0, to = 0; from < data.length; from += width, to += stride)
      for (let column = 0; column < width; column++) cells[to + column] = data[from + column];

    const [line, texels] = [this.firstLines.get(name)!, cells.length / 4];
    const [whole, rest] = [Math.floor(texels / arenaWidth), texels % arenaWidth];
    if (whole > 0) this.driver.upload(this.texture, [0, line, arenaWidth, whole], cells);
    if (rest > 0) this.driver.upload(this.texture, [0, line + whole, rest, 1], cells.slice(-4 * rest));
  }

  read(name: string, target?: Float64Array): Float64Array {
    const result = this.allocation.readTarget(name, target);
    if (result.length === 0) return result;
    const buffer = this.allocation.buffer(name);
    const [{ width }, stride] = [buffer, 4 * texelsInRow(buffer)];
    const texels = this.allocation.rows[name] * texelsInRow(buffer);
    const area = [
      0,
      this.firstLines.get(name)!,
      Math.min(texels, arenaWidth),
      Math.ceil(texels / arenaWidth),
    ] as const;
    const cells = this.driver.download(this.texture, area);
    for (let from = 0, to = 0; to < result.length; from += stride, to += width)
      for (let column = 0; column < width; column++) result[to + column] = cells[from + column];
    return result;
  }

  dispose(): void {
    this.driver.deleteTexture(this.texture);
  }
}
