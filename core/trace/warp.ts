/**
 * The lane/warp interface. Code written against it runs once, at compile time, and records a kernel.
 * One warp solves one problem, with one lane for each variable. Scalars and control flow are uniform;
 * only the body of `eachLane`, and what is built on it, differs from lane to lane.
 */
import { KernelError } from '../errors.js';
import { type NumberFormat, numberFormats, type Precision } from '../ir/precision.js';
import type { BufferShape, Reduction } from '../ir/program.js';
import { apply, typeOf } from './apply.js';
import type { Recorder } from './recorder.js';
import { Series } from './series.js';
import { Matrix, Variable, Vector } from './storage.js';
import type { Bool, Int, Operand, Real, Value } from './value.js';

export class Warp {
  readonly lanes: number;
  /** The row that this instance writes. */
  readonly instance: Value;
  readonly format: NumberFormat;

  constructor(
    private readonly recorder: Recorder,
    readonly precision: Precision,
    private readonly use: (buffer: BufferShape) => BufferShape,
  ) {
    this.lanes = recorder.lanes;
    this.instance = recorder.instance;
    this.format = numberFormats[precision];
  }

  load(buffer: BufferShape, column: Int = 0, row: Int = this.instance): Value {
    return this.recorder.load(this.use(buffer), row, column);
  }

  /** Writes to this instance's row. */
  store(buffer: BufferShape, column: Int, value: Real | Variable): void {
    this.recorder.store(this.use(buffer), column, value instanceof Variable ? value.get() : value);
  }

  /** Every column of a row, as scalars. Those that go unused cost nothing. */
  loadRow(buffer: BufferShape, row: Int = this.instance): Value[] {
    return Array.from({ length: buffer.width }, (_, column) => this.load(buffer, column, row));
  }

  /** As `loadRow`, for a row that may be long, and read at places known only at run time. */
  series(buffer: BufferShape, row: Int = this.instance): Series {
    return Series.ofRow(this.recorder, buffer.width > 0 ? this.use(buffer) : buffer, row);
  }

  storeRow(buffer: BufferShape, values: readonly (Real | Variable)[]): void {
    values.forEach((value, column) => this.store(buffer, column, value));
  }

  loadVector(buffer: BufferShape, firstColumn: Int = 0, row: Int = this.instance): Vector {
    return this.vector((lane) => this.load(buffer, apply('add', firstColumn, lane), row));
  }

  storeVector(buffer: BufferShape, vector: Vector, firstColumn: Int = 0): void {
    this.eachLane((lane) => this.store(buffer, apply('add', firstColumn, lane), vector.at(lane)));
  }

  /** It keeps the type of its first value: real, condition, or the integer of a counter or an int buffer. */
  variable(first: Operand): Variable {
    const variable = new Variable(this.recorder, typeOf(first));
    variable.set(first);
    return variable;
  }

  /** From one value for all lanes, a value for each, or a function of the lane. With none, it must be set before use. */
  vector(elements?: Real | readonly Real[] | ((lane: Value) => Real)): Vector {
    const vector = new Vector(this.recorder);
    if (elements === undefined) return vector;
    if (typeof elements === 'function') return vector.fill(elements);
    if (!Array.isArray(elements)) return vector.fill(() => elements as Real);
    if (elements.length !== this.lanes) {
      throw new KernelError(`A vector of ${this.lanes} lanes cannot take ${elements.length} elements.`);
    }
    elements.forEach((element: Real, index) => vector.set(index, element));
    return vector;
  }

  /** Its elements must be set before use. */
  matrix(): Matrix {
    return new Matrix(this.recorder, 'matrix');
  }

  /** Holds a symmetric matrix, or a triangular one together with its transpose. */
  symmetricMatrix(): Matrix {
    return new Matrix(this.recorder, 'symmetric');
  }

  /** Runs the lanes from `first` on side by side. Each sets only its own element or row. */
  eachLane(body: (lane: Value) => void, first: Int = 0, end: Int = this.lanes): void {
    this.recorder.count('lanes', first, end, body);
  }

  /** Shuffle reduce: every lane gets the result. */
  reduce(op: Reduction, vector: Vector): Value {
    return this.recorder.reduce(op, vector.local);
  }

  when(condition: Bool | Variable, body: () => void, otherwise?: () => void): void {
    this.recorder.when(condition instanceof Variable ? condition.get() : condition, body, otherwise);
  }

  /** Counts from `first` up to, and without, `end`. The bounds may come from data. */
  range(first: Int, end: Int, body: (counter: Value) => void): void {
    this.recorder.count('range', first, end, body);
  }

  /** Repeats until `exitIf` holds, and at most `limit` times. `exitIf` stands directly in the body, not under a `when`. */
  loop(limit: number, body: (exitIf: (condition: Bool | Variable) => void) => void): void {
    this.recorder.loop(limit, () => {
      const scope = this.recorder.scope;
      body((condition) => {
        if (this.recorder.scope !== scope) {
          throw new KernelError(
            'exitIf must stand directly in its loop. Set a variable in the inner block and test that.',
          );
        }
        this.recorder.exit(condition instanceof Variable ? condition.get() : condition);
      });
    });
  }
}
