import type { FitData } from '../../../algorithms/fit/data.js';

/** One column of a batch, fit by fit, without the missing points and without allocating. */
export class ColumnReader {
  readonly isShared: boolean;
  private row = new Float64Array(0);
  private hasRow = false;

  /** The columns are the inputs, the observed values, then any weights. */
  constructor(
    private readonly data: FitData,
    private readonly column: number,
  ) {
    // Fits whose points depend on one another share their inputs even where they lack different observations.
    const { shared, dependent } = data.arrangement;
    this.isShared = shared[column] && (!dependent || data.points.every((points) => points === data.longest));
  }

  /** The next call overwrites it. */
  of(fit: number): Float64Array {
    if (this.hasRow && this.isShared) return this.row;
    const length = this.data.points[fit];
    if (length !== this.row.length) {
      const { buffer } = this.row;
      const hasRoom = buffer.byteLength >= length * Float64Array.BYTES_PER_ELEMENT;
      this.row = hasRoom ? new Float64Array(buffer, 0, length) : new Float64Array(length);
    }
    this.data.copyColumn(this.column, fit, this.row);
    this.hasRow = true;
    return this.row;
  }
}
