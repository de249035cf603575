/** Batch inputs: each is one row for all problems, or a row for each, end to end. */
import { InputError } from '../core/errors.js';
import { checkWhole, describe } from './checks.js';

export type Numbers = ArrayLike<number>;

/** `null` is no bound, as in JSON, which has no infinity. */
export type Bounds = ArrayLike<number | null>;

export class Rows {
  private readonly data: Float64Array | Float32Array;

  /** `absent` stands for an input that is left out, and for each `null` in it. Without it, the input is required. */
  constructor(
    readonly name: string,
    given: unknown,
    readonly width: number,
    absent?: number,
  ) {
    if (given instanceof Float64Array || given instanceof Float32Array) this.data = given;
    else if ((given === undefined || given === null) && absent !== undefined)
      this.data = new Float64Array(width).fill(absent);
    else if (Array.isArray(given) || (ArrayBuffer.isView(given) && 'length' in given))
      this.data = toNumbers(name, given as ArrayLike<unknown>, absent);
    else
      throw new InputError(`${name} must be an array or typed array of numbers, and is ${describe(given)}.`);
  }

  get length(): number {
    return this.data.length;
  }

  get isShared(): boolean {
    return this.data.length === this.width;
  }

  slice(first: number, end: number): Float64Array | Float32Array {
    return this.isShared ? this.data : this.data.subarray(first * this.width, end * this.width);
  }
}

function toNumbers(name: string, given: ArrayLike<unknown>, absent: number | undefined): Float64Array {
  const numbers = new Float64Array(given.length);
  for (let index = 0; index < given.length; index++) {
    const entry = given[index] === null ? (absent ?? null) : given[index];
    if (typeof entry !== 'number') {
      throw new InputError(`${name}[${index}] must be a number, and is ${describe(entry)}.`);
    }
    numbers[index] = entry;
  }
  return numbers;
}

/** An input that has no batch: one number for each of `width` things, which messages call `each`. */
export function oneRow(name: string, given: unknown, width: number, each: string, absent?: number): number[] {
  const row = new Rows(name, given, width, absent);
  if (row.isShared) return Array.from(row.slice(0, 1));
  throw new InputError(`${name} has ${row.length} numbers. It needs ${width}, one for each ${each}.`);
}

/** The number of problems: `given`, or else what the lengths tell. Every input must agree with it. */
export function countProblems(given: unknown, inputs: readonly Rows[]): number {
  const telling = inputs.find((input) => !input.isShared && input.length % input.width === 0);
  const count =
    given === undefined ? (telling ? telling.length / telling.width : 1) : checkWhole('count', given, 0);
  for (const { name, length, width, isShared } of inputs) {
    if (isShared || length === count * width) continue;
    const source = given === undefined && telling ? `, as ${telling.name} has` : '';
    const each = given === undefined && !telling ? `a multiple of ${width}` : `${count * width}`;
    const rows = given === undefined && !telling ? 'a row for each' : `${count} rows${source}`;
    throw new InputError(
      `${name} has ${length} numbers. It needs ${width} (one row for all problems) or ${each} (${rows}).`,
    );
  }
  return count;
}

/** How many numbers each problem adds to the inputs. */
export function lengthPerProblem(inputs: readonly Rows[]): number {
  return inputs.reduce((sum, input) => sum + (input.isShared ? 0 : input.width), 0);
}
