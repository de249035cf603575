/** The checks on a session's arguments that every backend makes. */
import { InputError } from '../errors.js';
import type { BufferShape, Kernel, Program } from './program.js';

/** A program's buffers with their sizes. */
export class Allocation {
  constructor(
    readonly program: Program,
    readonly rows: Readonly<Record<string, number>>,
  ) {
    for (const { name } of program.buffers) {
      if (!Number.isInteger(rows[name]) || rows[name] < 0) {
        throw new InputError(`Buffer ${name} needs a whole number of rows, and got ${rows[name]}.`);
      }
    }
    for (const { name, outputs } of program.kernels) {
      if (outputs.some((output) => rows[output] !== rows[outputs[0]])) {
        throw new InputError(`The outputs of kernel ${name} (${outputs.join(', ')}) need equally many rows.`);
      }
    }
  }

  buffer(name: string): BufferShape {
    return named(this.program.buffers, name, 'buffer');
  }

  kernel(name: string): Kernel {
    return named(this.program.kernels, name, 'kernel');
  }

  /** How many numbers a buffer holds. */
  length(name: string): number {
    return this.buffer(name).width * this.rows[name];
  }

  instances(kernel: string): number {
    return this.rows[this.kernel(kernel).outputs[0]];
  }

  checkWrite(name: string, data: ArrayLike<number>): void {
    const { width } = this.buffer(name);
    if (data.length % width !== 0 || data.length > this.length(name)) {
      throw new InputError(
        `Buffer ${name} has ${this.rows[name]} rows of ${width}, and cannot take ${data.length} numbers.`,
      );
    }
  }

  /** The array that a read fills. */
  readTarget(name: string, target?: Float64Array): Float64Array {
    const length = this.length(name);
    if (target && target.length !== length) {
      throw new InputError(
        `Buffer ${name} holds ${length} numbers, and the target has room for ${target.length}.`,
      );
    }
    return target ?? new Float64Array(length);
  }
}

function named<T extends { name: string }>(items: readonly T[], name: string, what: string): T {
  const found = items.find((item) => item.name === name);
  if (found) return found;
  throw new InputError(
    `The program has no ${what} "${name}". It has ${items.map((item) => item.name).join(', ')}.`,
  );
}
