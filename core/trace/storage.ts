/** The mutable things of a kernel: uniform variables, vectors and matrices. */
import type { LocalId, Type } from '../ir/program.js';
import type { Recorder } from './recorder.js';
import type { Int, Operand, Real, Value } from './value.js';

/** A scalar that outlives blocks. In a formula it stands for its current value. */
export class Variable {
  private readonly local: LocalId;

  constructor(
    private readonly recorder: Recorder,
    type: Type,
  ) {
    this.local = recorder.declare({ type, shape: 'scalar' });
  }

  get(): Value {
    return this.recorder.get(this.local, []);
  }

  set(value: Operand | Variable): void {
    this.recorder.set(this.local, [], value instanceof Variable ? value.get() : value);
  }
}

/** One element a lane. */
export class Vector {
  readonly local: LocalId;

  constructor(readonly recorder: Recorder) {
    this.local = recorder.declare({ type: 'real', shape: 'vector' });
  }

  /** A lane's own element, or, at any other index, a broadcast. */
  at(index: Int): Value {
    return this.recorder.get(this.local, [index]);
  }

  set(index: Int, value: Real): void {
    this.recorder.set(this.local, [index], value);
  }

  /** Every lane sets its element. */
  fill(element: (lane: Value) => Real): this {
    this.recorder.count('lanes', 0, this.recorder.lanes, (lane) => this.set(lane, element(lane)));
    return this;
  }

  /** Broadcasts every element, for scalar code such as an objective. */
  elements(): Value[] {
    return Array.from({ length: this.recorder.lanes }, (_, index) => this.at(index));
  }
}

/** One row a lane. Setting (i, j) of a symmetric matrix also sets (j, i). */
export class Matrix {
  private readonly local: LocalId;

  constructor(
    private readonly recorder: Recorder,
    shape: 'matrix' | 'symmetric',
  ) {
    this.local = recorder.declare({ type: 'real', shape });
  }

  at(row: Int, column: Int): Value {
    return this.recorder.get(this.local, [row, column]);
  }

  set(row: Int, column: Int, value: Real): void {
    this.recorder.set(this.local, [row, column], value);
  }
}
