import {
  type BufferShape,
  defineBuffer,
  type Int,
  type Real,
  type Value,
  type Warp,
} from '../../core/index.js';

/** A buffer whose columns have names, for the kernels and for the host. */
export class Table<Column extends string> {
  readonly buffer: BufferShape;

  constructor(
    readonly name: string,
    readonly columns: readonly Column[],
    type: 'real' | 'int' = 'real',
  ) {
    this.buffer = defineBuffer(name, columns.length, type);
  }

  /** Columns that go unused cost nothing. */
  load(warp: Warp, row: Int = warp.instance): Record<Column, Value> {
    return this.named(warp.loadRow(this.buffer, row));
  }

  store(warp: Warp, values: Record<Column, Real>): void {
    warp.storeRow(
      this.buffer,
      this.columns.map((column) => values[column]),
    );
  }

  pack<Item>(
    items: readonly Item[],
    cells: (item: Item, row: number) => Record<Column, number>,
  ): Float64Array {
    const { columns } = this;
    const data = new Float64Array(items.length * columns.length);
    items.forEach((item, row) => {
      const values = cells(item, row);
      columns.forEach((column, at) => (data[row * columns.length + at] = values[column]));
    });
    return data;
  }

  unpack(data: Float64Array, row: number = 0): Record<Column, number> {
    return this.named(data.subarray(row * this.columns.length));
  }

  column(data: Float64Array, column: Column): Float64Array {
    const [width, at] = [this.columns.length, this.columns.indexOf(column)];
    return Float64Array.from({ length: data.length / width }, (_, row) => data[row * width + at]);
  }

  private named<T>(cells: ArrayLike<T>): Record<Column, T> {
    return Object.fromEntries(this.columns.map((column, at) => [column, cells[at]])) as Record<Column, T>;
  }
}
