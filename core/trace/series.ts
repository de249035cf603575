import type { BufferShape } from '../ir/program.js';
import type { Recorder } from './recorder.js';
import type { Int, Real } from './value.js';

/** Up to here a row is loaded at once, ahead of the solver's own loop. */
const longestLoaded = 256;

/** An array of run-time numbers that can be read at a run-time place, and costs nothing for its length. */
export class Series {
  /** The index that `at` is given must be in range. */
  constructor(
    readonly recorder: Recorder,
    readonly length: Int,
    readonly at: (index: Int) => Real,
  ) {}

  static ofRow(recorder: Recorder, buffer: BufferShape, row: Int): Series {
    const at = (column: Int): Real => recorder.lookUp(buffer, row, column);
    if (buffer.width <= longestLoaded) for (let column = 0; column < buffer.width; column++) at(column);
    return new Series(recorder, buffer.width, at);
  }
}
