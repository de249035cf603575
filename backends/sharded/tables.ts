/** A session's buffers in the caller's memory: shards are cut from them, and their results are put back. */
import type { Allocation } from '../../core/ir/allocation.js';
import type { BufferShape } from '../../core/ir/program.js';
import type { SplitKernel } from './split.js';

/** Whole rows of buffers, by name. */
export type Contents = Readonly<Record<string, Float64Array>>;

export interface Shard {
  /** Every buffer of the split kernel's program. */
  readonly contents: Contents;
  /** For a buffer that is sent whole, a number that changes whenever its contents do. */
  readonly versions?: Readonly<Record<string, number>>;
}

/** Runs of neighbouring rows copy faster than single ones, and this many are fine enough to mix hard with easy. */
const mostRuns = 4096;

let lastVersion = 0;

export function inOrder(count: number): Int32Array {
  const order = new Int32Array(count);
  for (let row = 0; row < count; row++) order[row] = row;
  return order;
}

const isInOrder = (rows: Int32Array): boolean => rows.every((row, place) => row === place);

const commonDivisor = (a: number, b: number): number => (b === 0 ? a : commonDivisor(b, a % b));

/** All rows, in an order of which any stretch is a fair sample: it steps round them by the golden ratio. */
export function scattered(count: number): Int32Array {
  const order = new Int32Array(count);
  if (count === 0) return order;
  const length = Math.ceil(count / mostRuns);
  const runs = Math.ceil(count / length);
  let step = Math.round((runs * (Math.sqrt(5) - 1)) / 2);
  while (commonDivisor(step, runs) !== 1) step++;
  for (let next = 0, run = 0; next < count; run = (run + step) % runs) {
    const end = Math.min(count, (run + 1) * length);
    for (let row = run * length; row < end; row++) order[next++] = row;
  }
  return order;
}

export class Tables {
  private readonly data = new Map<string, Float64Array>();
  private readonly versions: Record<string, number> = {};

  constructor(readonly allocation: Allocation) {
    for (const { name } of allocation.program.buffers) {
      this.data.set(name, new Float64Array(allocation.length(name)));
      this.versions[name] = ++lastVersion;
    }
  }

  view(name: string): Float64Array {
    return this.data.get(name)!;
  }

  /** The buffer, for a caller that is about to change it. */
  edit(name: string): Float64Array {
    this.versions[name] = ++lastVersion;
    return this.view(name);
  }

  write(name: string, data: ArrayLike<number>): void {
    this.allocation.checkWrite(name, data);
    const table = this.edit(name);
    table.set(data);
    if (this.allocation.program.precision === 'f32')
      for (let cell = 0; cell < data.length; cell++) table[cell] = Math.fround(table[cell]);
  }

  read(name: string, target?: Float64Array): Float64Array {
    const result = this.allocation.readTarget(name, target);
    result.set(this.view(name));
    return result;
  }

  /** Whether the buffers that go to every shard outweigh those that are shared out. */
  isMostlyWhole({ whole, sliced }: SplitKernel): boolean {
    const length = (buffers: readonly BufferShape[]): number =>
      buffers.reduce((sum, { name }) => sum + this.allocation.length(name), 0);
    return length(whole) > length(sliced);
  }

  cut(kernel: SplitKernel, instances: Int32Array): Shard {
    const contents: Record<string, Float64Array> = {};
    const versions: Record<string, number> = Object.create(null);
    for (const { name } of kernel.whole)
      [contents[name], versions[name]] = [this.view(name), this.versions[name]];
    const isFromStart = isInOrder(instances);
    for (const { name, width } of kernel.sliced) {
      const table = this.view(name);
      // A single row serves every instance.
      const asItIs = table.length <= width || (isFromStart && table.length === instances.length * width);
      contents[name] = asItIs ? table : pickRows(table, width, instances);
    }
    if (kernel.numbers) contents[kernel.numbers.name] = new Float64Array(instances);
    return { contents, versions };
  }

  merge(kernel: SplitKernel, instances: Int32Array, outputs: Contents): void {
    const isFromStart = isInOrder(instances);
    for (const { name, width } of kernel.outputs) {
      if (isFromStart) this.edit(name).set(outputs[name]);
      else placeRows(outputs[name], width, instances, this.edit(name));
    }
  }
}

/** A table may be shorter than the batch, when only some instances load from it. */
function pickRows(table: Float64Array, width: number, rows: Int32Array): Float64Array {
  const picked = new Float64Array(rows.length * width);
  for (let place = 0; place < rows.length; place++) {
    const from = rows[place] * width;
    if (from >= table.length) continue;
    for (let column = 0; column < width; column++) picked[place * width + column] = table[from + column];
  }
  return picked;
}

function placeRows(picked: Float64Array, width: number, rows: Int32Array, table: Float64Array): void {
  for (let place = 0; place < rows.length; place++) {
    const to = rows[place] * width;
    for (let column = 0; column < width; column++) table[to + column] = picked[place * width + column];
  }
}
