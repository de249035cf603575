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
    this.isShared = data.arrangement.shared[column];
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
