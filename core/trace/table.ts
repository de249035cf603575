/** Numbers that are known at compile time and read at places that are not. Each table is a buffer of one column. */
import type { BufferShape, Kernel, Program } from '../ir/program.js';
import { walk } from '../ir/walk.js';

export interface Extent {
  /** Both are NaN if any number is. */
  readonly low: number;
  readonly high: number;
  readonly hasZero: boolean;
}

let tablesMade = 0;

export class Table {
  readonly id = tablesMade++;
  private filled: Float64Array | undefined;
  private measured: Extent | undefined;

  /** `fill` is called on first need: most tables are only steps on the way to another. */
  constructor(
    readonly length: number,
    private readonly fill: () => Float64Array,
  ) {}

  static of(numbers: Float64Array): Table {
    return new Table(numbers.length, () => numbers);
  }

  get numbers(): Float64Array {
    return (this.filled ??= this.fill());
  }

  get extent(): Extent {
    if (this.measured) return this.measured;
    const { numbers } = this;
    let [low, high] = [Infinity, -Infinity];
    for (let k = 0; k < numbers.length; k++) {
      low = Math.min(low, numbers[k]);
      high = Math.max(high, numbers[k]);
    }
    return (this.measured = { low, high, hasZero: numbers.includes(0) });
  }
}

const contents = new WeakMap<BufferShape, Table>();

/** The buffers of one program's tables. */
export class TableBuffers {
  private readonly buffers = new Map<Table, BufferShape>();

  bufferOf(table: Table): BufferShape {
    let buffer = this.buffers.get(table);
    if (buffer) return buffer;
    buffer = { name: `constantTable${this.buffers.size}`, type: 'real', width: 1 };
    this.buffers.set(table, buffer);
    contents.set(buffer, table);
    return buffer;
  }

  usedBy(kernels: readonly Kernel[]): BufferShape[] {
    if (this.buffers.size === 0) return [];
    const loaded = new Set<string>();
    for (const { body } of kernels)
      walk(body, (statement) => statement.kind === 'load' && loaded.add(statement.buffer));
    return [...this.buffers.values()].filter(({ name }) => loaded.has(name));
  }
}

/** What must be written to a session of the program before it runs, by buffer. */
export function tablesOf({ buffers }: Program): Record<string, Float64Array> {
  return Object.fromEntries(
    buffers.flatMap((buffer) => (contents.has(buffer) ? [[buffer.name, contents.get(buffer)!.numbers]] : [])),
  );
}
