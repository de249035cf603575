/** Numbers that are known at compile time and read at places that are not. Each table is a buffer of one column. */
import type { BufferShape, Kernel, Program } from '../ir/program.js';
import { walk } from '../ir/walk.js';

export interface Extent {
  /** Both are NaN if any number is. */
  readonly low: number;
  readonly high: number;
  readonly hasZero: boolean;
}

export type Formula = (a: number, b: number, c: number, row: number) => number;

/** How a table follows from others, row by row. */
interface Recipe {
  readonly formula: Formula;
  readonly sources: readonly (Table | number)[];
}

/** Rows computed at a time. Most tables are only steps on the way to another, and never need more room. */
const stretch = 1024;

let tablesMade = 0;

export class Table {
  readonly id = tablesMade++;
  private measured: Extent | undefined;

  constructor(
    readonly length: number,
    private contents: Float64Array | Recipe,
  ) {}

  static of(numbers: Float64Array): Table {
    return new Table(numbers.length, numbers);
  }

  get numbers(): Float64Array {
    return this.contents instanceof Float64Array ? this.contents : (this.contents = this.compute());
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

  private compute(): Float64Array {
    const parts = new Map<Table | number, Float64Array>();
    const tables = new Set<Table>([this]);
    for (const { contents } of tables) {
      for (const source of contents instanceof Float64Array ? [] : contents.sources) {
        if (source instanceof Table) tables.add(source);
        else parts.set(source, new Float64Array(stretch).fill(source));
      }
    }
    const inOrder = [...tables].sort((a, b) => a.id - b.id);
    for (const table of inOrder) parts.set(table, new Float64Array(stretch));
    const numbers = new Float64Array(this.length);
    for (let first = 0; first < this.length; first += stretch) {
      const count = Math.min(stretch, this.length - first);
      for (const table of inOrder) {
        const [{ contents }, part] = [table, parts.get(table)!];
        if (contents instanceof Float64Array) part.set(contents.subarray(first, first + count));
        else
          applyTo(
            part,
            count,
            first,
            contents.formula,
            contents.sources.map((source) => parts.get(source)!),
          );
      }
      numbers.set(parts.get(this)!.subarray(0, count), first);
    }
    return numbers;
  }
}

function applyTo(
  part: Float64Array,
  count: number,
  first: number,
  formula: Formula,
  args: Float64Array[],
): void {
  const [a = part, b = a, c = a] = args;
  for (let k = 0; k < count; k++) part[k] = formula(a[k], b[k], c[k], first + k);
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
