/** The definition of the IR: one instance at a time, lane by lane, with every access checked. */
import { KernelError } from '../../core/errors.js';
import { operations } from '../../core/ir/operations.js';
import type { Block, Kernel, LocalId, Statement, StatementOf, ValueId } from '../../core/ir/program.js';
import { reduceAsTree } from '../../core/ir/walk.js';

export interface Table {
  readonly width: number;
  readonly rows: number;
  readonly data: Float64Array;
}

/** The contents of a local, and which lane touched each element in which `lanes` statement. */
interface Storage {
  readonly data: (number | undefined)[];
  readonly writer: number[];
  readonly reader: number[];
}

export class Interpreter {
  private readonly values: Float64Array;
  private readonly locals: Storage[] = [];
  private readonly stored = new Set<string>();
  private instance = 0;
  /** Lane runs are numbered through: `visit` is the current one or 0, and `firstVisit` starts its statement. */
  private visit = 0;
  private firstVisit = 0;
  private visits = 0;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: ReadonlyMap<string, Table>,
    private readonly round: (value: number) => number,
  ) {
    this.values = Float64Array.from(kernel.values, ({ type, constant = NaN }) =>
      type === 'real' ? round(constant) : constant,
    );
  }

  run(instance: number): void {
    this.instance = instance;
    this.stored.clear();
    this.block(this.kernel.body);
  }

  private fail(complaint: string): never {
    throw new KernelError(`Kernel ${this.kernel.name}, instance ${this.instance}, ${complaint}.`);
  }

  private index(id: ValueId, length: number, what: string): number {
    const index = this.values[id];
    return index >= 0 && index < length ? index : this.fail(`uses index ${index} in ${what} of ${length}`);
  }

  private element(local: LocalId, index: readonly ValueId[]): number {
    const { lanes, locals } = this.kernel;
    if (index.length === 0) return 0;
    const row = this.index(index[0], lanes, 'a vector or matrix');
    if (index.length === 1) return row;
    const column = this.index(index[1], lanes, 'a matrix');
    return locals[local].shape === 'symmetric' && column > row ? column * lanes + row : row * lanes + column;
  }

  private byAnotherLane(visit: number | undefined): boolean {
    return this.visit !== 0 && visit !== undefined && visit >= this.firstVisit && visit !== this.visit;
  }

  private get(local: LocalId, element: number): number {
    const { data, writer, reader } = this.locals[local];
    if (this.byAnotherLane(writer[element]))
      this.fail('lets a lane read what another lane sets at the same time');
    if (!this.byAnotherLane(reader[element])) reader[element] = this.visit;
    return data[element] ?? this.fail('reads an element that was never set');
  }

  private set(local: LocalId, element: number, value: number): void {
    const { data, writer, reader } = this.locals[local];
    if (this.byAnotherLane(writer[element]) || this.byAnotherLane(reader[element])) {
      this.fail('lets a lane set what another lane uses at the same time');
    }
    writer[element] = this.visit;
    data[element] = value;
  }

  private load({ buffer, row, column }: StatementOf<'load'>): number {
    const { width, rows, data } = this.tables.get(buffer)!;
    const rowIndex = rows === 1 ? 0 : this.index(row, rows, `the rows of ${buffer}`);
    const columnIndex = this.index(column, width, `a row of ${buffer}`);
    if (this.stored.size > 0 && this.stored.has(`${buffer} ${columnIndex}`)) {
      this.fail(`loads column ${columnIndex} of ${buffer} after storing to it`);
    }
    return data[rowIndex * width + columnIndex];
  }

  private store({ buffer, column, value }: StatementOf<'store'>): void {
    const { width, data } = this.tables.get(buffer)!;
    const columnIndex = this.index(column, width, `a row of ${buffer}`);
    this.stored.add(`${buffer} ${columnIndex}`);
    data[this.instance * width + columnIndex] = this.values[value];
  }

  private eachLane({ id, from, to, body }: StatementOf<'lanes'>): void {
    this.firstVisit = this.visits + 1;
    for (let lane = this.values[from]; lane < this.values[to]; lane++) {
      this.visit = ++this.visits;
      this.values[id] = lane;
      this.index(id, this.kernel.lanes, 'a warp');
      this.block(body);
    }
    this.visit = 0;
  }

  /** Returns false when an exit left the block. */
  private block(block: Block): boolean {
    for (const statement of block) {
      if (statement.kind !== 'exit') this.statement(statement);
      else if (this.values[statement.condition]) return false;
    }
    return true;
  }

  private statement(statement: Exclude<Statement, { kind: 'exit' }>): void {
    const { values, round } = this;
    switch (statement.kind) {
      case 'apply': {
        const { id, op, args } = statement;
        const [a, b = a, c = a] = args;
        values[id] = round(operations[op].value(values[a], values[b], values[c]));
        return;
      }
      case 'instance':
        values[statement.id] = this.instance;
        return;
      case 'load':
        values[statement.id] = this.load(statement);
        return;
      case 'store':
        return this.store(statement);
      case 'declare':
        this.locals[statement.local] = { data: [], writer: [], reader: [] };
        return;
      case 'get':
        values[statement.id] = this.get(statement.local, this.element(statement.local, statement.index));
        return;
      case 'set':
        return this.set(
          statement.local,
          this.element(statement.local, statement.index),
          values[statement.value],
        );
      case 'reduce': {
        const lanes = Array.from({ length: this.kernel.lanes }, (_, lane) => this.get(statement.local, lane));
        values[statement.id] = reduceAsTree(lanes, (a, b) => round(operations[statement.op].value(a, b, 0)));
        return;
      }
      case 'when':
        this.block(values[statement.condition] ? statement.body : statement.otherwise);
        return;
      case 'loop':
        for (let pass = 0; pass < statement.limit && this.block(statement.body); pass++);
        return;
      case 'range':
        for (let counter = values[statement.from]; counter < values[statement.to]; counter++) {
          values[statement.id] = counter;
          this.block(statement.body);
        }
        return;
      case 'lanes':
        return this.eachLane(statement);
    }
  }
}
