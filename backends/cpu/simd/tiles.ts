/**
 * Rows lie in memory one after another, and a vector needs one cell from each. Neighbouring cells of a row are
 * far cheaper to move together, by a transposition, so this pass brings their loads, or their stores, together.
 */
import type { Block, Kernel, Statement, StatementOf, ValueId } from '../../../core/ir/program.js';

type Load = StatementOf<'load'>;
type Store = StatementOf<'store'>;

export interface Tiled {
  readonly kernel: Kernel;
  /**
   * For the access to a tile's first cell, the values of all its cells, with holes among those loaded. The accesses
   * to the other cells follow it in the kernel, and have an empty list.
   */
  readonly tiles: ReadonlyMap<Statement, readonly (ValueId | undefined)[]>;
}

class Tiling {
  readonly tiles = new Map<Statement, (ValueId | undefined)[]>();
  /** Integers that are another plus a literal. */
  private readonly sums = new Map<ValueId, { base: ValueId; offset: number }>();

  constructor(
    private readonly kernel: Kernel,
    private readonly size: number,
  ) {}

  block(block: Block): Block {
    const inner = block.map((statement): Statement => {
      if (statement.kind === 'apply') this.note(statement);
      if (statement.kind === 'when')
        return { ...statement, body: this.block(statement.body), otherwise: this.block(statement.otherwise) };
      return 'body' in statement ? { ...statement, body: this.block(statement.body) } : statement;
    });
    return this.sinkStores(this.hoistLoads(inner));
  }

  private constant(id: ValueId): number | undefined {
    return this.kernel.values[id].constant;
  }

  private note({ id, op, args }: StatementOf<'apply'>): void {
    if (op !== 'add' || this.kernel.values[id].type !== 'int') return;
    const [base, literal] = this.constant(args[0]) === undefined ? args : args.toReversed();
    const offset = this.constant(literal);
    if (offset !== undefined) this.sums.set(id, { base, offset });
  }

  /** A load may always come earlier: its address is clamped, and no store to its cell comes before it. */
  private hoistLoads(block: Block): Block {
    const open = new Map<string, { first: number; loads: Load[] }>();
    const parts: Statement[][] = [];
    const groups: Load[][] = [];
    for (const statement of block) {
      if (statement.kind !== 'load') {
        parts.push([statement]);
        continue;
      }
      const { buffer, row, column } = statement;
      const literal = this.constant(column);
      const { base, offset } = this.sums.get(column) ?? { base: column, offset: literal ?? 0 };
      const key = `${buffer} ${row} ${literal === undefined ? base : ''} ${Math.floor(offset / this.size)}`;
      const tile = open.get(key);
      // A computed column is at hand only from its own statement on, so the first load must be the lowest.
      if (tile && !tile.loads[offset - tile.first] && offset > tile.first) {
        tile.loads[offset - tile.first] = { ...statement, column: tile.loads[0].column };
        continue;
      }
      const loads = [statement];
      open.set(key, { first: offset, loads });
      parts.push(loads);
      groups.push(loads);
    }
    for (const loads of groups) this.record(loads, ({ id }) => id);
    return groups.length > 0 ? parts.flat() : block;
  }

  /** A store may come later, up to the next statement that changes the mask or may store to its cell. */
  private sinkStores(block: Block): Block {
    const result: Statement[] = [];
    const waiting = new Map<string, Store[]>();
    const flush = (stores: Store[], buffer: string): void => {
      this.record(stores, ({ value }) => value);
      result.push(...stores);
      waiting.delete(buffer);
    };
    for (const statement of block) {
      if ('body' in statement || statement.kind === 'exit') waiting.forEach(flush);
      if (statement.kind !== 'store') {
        result.push(statement);
        continue;
      }
      const { buffer, column } = statement;
      const stores = waiting.get(buffer);
      const follows = stores && this.constant(column) === this.constant(stores[0].column)! + stores.length;
      if (stores && !follows) flush(stores, buffer);
      const tile = follows ? [...stores, statement] : [statement];
      if (tile.length === this.size) flush(tile, buffer);
      else waiting.set(buffer, tile);
    }
    waiting.forEach(flush);
    return result;
  }

  private record<Access extends Statement>(accesses: Access[], valueOf: (access: Access) => ValueId): void {
    accesses.forEach((access, place) => this.tiles.set(access, place === 0 ? accesses.map(valueOf) : []));
  }
}

export function formTiles(kernel: Kernel, size: number): Tiled {
  const tiling = new Tiling(kernel, size);
  return { kernel: size > 1 ? { ...kernel, body: tiling.block(kernel.body) } : kernel, tiles: tiling.tiles };
}
