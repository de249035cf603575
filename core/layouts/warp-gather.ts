/**
 * Scalar code, such as an objective, fills a vector or matrix element by element, which would leave all the
 * writing to one thread. Every thread has all those values, so each can pick out and write its own row.
 */
import type { Operation } from '../ir/operations.js';
import type {
  Block,
  Kernel,
  LocalId,
  Statement,
  StatementOf,
  Type,
  ValueId,
  ValueInfo,
} from '../ir/program.js';
import { blocksOf } from '../ir/walk.js';

/** A lane sets all its row of a symmetric matrix, so it leaves the mirror images to the other lanes. */
export function setsWholeRow(statement: StatementOf<'set'>): boolean {
  return 'wholeRow' in statement;
}

/** The sets of one local so far, and the value of each element by column and row. */
interface Fill {
  readonly sets: Statement[];
  readonly columns: Map<number, ValueId>[];
  missing: number;
}

class Gatherer {
  readonly values: ValueInfo[];

  constructor(private readonly kernel: Kernel) {
    this.values = [...kernel.values];
  }

  block(block: Block): Block {
    const fills = new Map<LocalId, Fill>();
    const replacements = new Map<Statement, Statement[]>();
    for (const statement of block) {
      if (statement.kind === 'set' && this.hasLiteralIndex(statement)) {
        const fill = fills.get(statement.local) ?? this.emptyFill(statement);
        fills.set(statement.local, this.add(fill, statement));
        if (fill.missing > 0) continue;
        for (const set of fill.sets) replacements.set(set, []);
        replacements.set(statement, [this.gather(statement, fill)]);
      }
      if ('local' in statement) fills.delete(statement.local);
      if (blocksOf(statement).length > 0) fills.clear();
    }
    return block.flatMap((statement) => replacements.get(statement) ?? this.inside(statement));
  }

  private inside(statement: Statement): Statement {
    if (statement.kind === 'when')
      return { ...statement, body: this.block(statement.body), otherwise: this.block(statement.otherwise) };
    return 'body' in statement ? { ...statement, body: this.block(statement.body) } : statement;
  }

  private hasLiteralIndex({ index }: StatementOf<'set'>): boolean {
    return index.length > 0 && index.every((id) => this.values[id].constant !== undefined);
  }

  private emptyFill({ index }: StatementOf<'set'>): Fill {
    return { sets: [], columns: [], missing: this.kernel.lanes ** index.length };
  }

  private add(fill: Fill, set: StatementOf<'set'>): Fill {
    const put = (row: number, column: number): void => {
      const elements = (fill.columns[column] ??= new Map());
      if (!elements.has(row)) fill.missing--;
      elements.set(row, set.value);
    };
    const [row, column = 0] = set.index.map((id) => this.values[id].constant!);
    put(row, column);
    if (this.kernel.locals[set.local].shape === 'symmetric') put(column, row);
    fill.sets.push(set);
    return fill;
  }

  private integer(constant: number): ValueId {
    return this.values.push({ type: 'int', constant }) - 1;
  }

  private gather({ local, index }: StatementOf<'set'>, { columns }: Fill): Statement {
    const lane = this.values.push({ type: 'int' }) - 1;
    const body: Statement[] = [];
    const apply = (type: Type, op: Operation, ...args: ValueId[]): ValueId => {
      const id = this.values.push({ type }) - 1;
      body.push({ kind: 'apply', id, op, args });
      return id;
    };
    const isRow: ValueId[] = [];
    columns.forEach((elements, column) => {
      // Structural zeros cost nothing.
      const usual = [...elements.values()].find((id) => this.values[id].constant === 0) ?? elements.get(0)!;
      let value = usual;
      for (const [row, element] of elements) {
        if (element === usual) continue;
        isRow[row] ??= apply('bool', 'equal', lane, this.integer(row));
        value = apply('real', 'select', isRow[row], element, value);
      }
      const at = index.length === 1 ? [lane] : [lane, this.integer(column)];
      const set = { kind: 'set', local, index: at, value, wholeRow: true } as const;
      body.push(set);
    });
    return { kind: 'lanes', id: lane, from: this.integer(0), to: this.integer(this.kernel.lanes), body };
  }
}

export function gatherFills(kernel: Kernel): Kernel {
  const gatherer = new Gatherer(kernel);
  return { ...kernel, body: gatherer.block(kernel.body), values: gatherer.values };
}
