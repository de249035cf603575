/**
 * Loads and stores of buffers. Rows are clamped to the last one, so a single row serves all, and an idle
 * slot's stray index does no harm. Columns are clamped too: machine code has no other guard.
 */
import type { Block, BufferShape, StatementOf, ValueId } from '../../../core/ir/program.js';
import { addressOf, lastRowAddress } from '../directory.js';
import type { Mask, Registers, Wide } from './registers.js';
import type { Cell, Register } from './target.js';

/** In bytes. The processor's own prefetcher has time to follow a longer row. */
const longestPrefetched = 1024;

export class BufferAccess {
  /** The value that stands for the instance. Its slots are at hand as i32, in `instances`. */
  instance: ValueId | undefined;
  /** The addresses of rows that are known in each open block. */
  private readonly known: Map<string, Wide>[] = [];
  /** The buffers whose rows of the instances have been used so far, other than in a branch. */
  private readonly ownBuffers = new Set<number>();

  constructor(
    private readonly registers: Registers,
    private readonly buffers: readonly BufferShape[],
    private readonly instances: Wide,
  ) {}

  inBlock(emit: () => void): void {
    this.known.push(new Map());
    emit();
    this.forgetAddresses();
    this.known.pop();
  }

  /** After an exit, the stores that follow have a narrower mask. */
  forgetAddresses(): void {
    const block = this.known.at(-1)!;
    block.forEach((addresses) => this.registers.release(addresses));
    block.clear();
  }

  /** Before a loop, finds the rows that it reads on every pass. */
  prepare(body: Block): void {
    for (const statement of body) {
      if (statement.kind === 'load' && this.registers.isDefined(statement.row))
        this.rowAddresses(this.position(statement.buffer), statement.row);
    }
  }

  /** Asks for the rows that the kernel will use of the instances from `first` on, one for each slot. */
  prefetch(first: Register): void {
    const { registers } = this;
    const { target, slots } = registers;
    if (!target.prefetch) return;
    for (const index of this.ownBuffers) {
      const rowBytes = this.buffers[index].width * target.float.bytes;
      if (rowBytes > longestPrefetched) continue;
      const row = registers.scalar('clamp', first, this.word(lastRowAddress(index)));
      const offset = registers.scalar('mul', row, target.constant('integer', rowBytes));
      target.prefetch(registers.scalar('add', offset, this.word(addressOf(index))), slots * rowBytes);
    }
  }

  /** `to` takes the statement's cell and those after it. */
  load({ buffer, row, column }: StatementOf<'load'>, to: readonly (Wide | undefined)[]): void {
    const { kernel, isShared, target } = this.registers;
    const index = this.position(buffer);
    const mayHaveOneRow = row === this.instance && isShared[column] && !kernel.outputs.includes(buffer);
    const spread = mayHaveOneRow ? lastRowAddress(index) : undefined;
    const cells = this.cells(index, this.rowAddresses(index, row), column, 1);
    for (let group = 0; group < to[0]!.length; group++) {
      const registers = to.map((wide) => wide?.[group]);
      target.load(registers, { ...cells[group], spread });
    }
  }

  store({ buffer, column }: StatementOf<'store'>, from: readonly Wide[], mask: Mask): void {
    const index = this.position(buffer);
    // Only a faulty program has a tile that is wider than its row.
    const fitting = from.slice(0, this.buffers[index].width);
    const cells = this.cells(index, this.rowAddresses(index, undefined, mask), column, fitting.length);
    cells.forEach((cell, group) => {
      const registers = fitting.map((wide) => wide[group]);
      this.registers.target.store(registers, cell);
    });
  }

  private position(name: string): number {
    return this.buffers.findIndex((buffer) => buffer.name === name);
  }

  /** For each group, the first of `length` cells. */
  private cells(index: number, rows: Wide, column: ValueId, length: number): Cell[] {
    const { registers } = this;
    const { target } = registers;
    const { bytes } = target.float;
    const last = this.buffers[index].width - length;
    const addresses = rows.length < registers.groups ? registers.alike(rows[0]) : rows;
    const constant = registers.constant(column);
    if (constant !== undefined)
      return addresses.map((address) => ({ address, offset: Math.min(constant >>> 0, last) * bytes }));

    const shifts = this.scaled(this.indices(column), target.constant('integer', last), bytes, column);
    if (registers.isShared[column])
      return addresses.map((address) => ({ address, shift: shifts[0], offset: 0 }));
    const sums = registers.compute('add', registers.temporary('indices'), shifts, addresses);
    return sums.map((address) => ({ address, offset: 0 }));
  }

  /** Without a row, those of the instances. An idle slot gets the discard area, which is cheaper than a branch. */
  private rowAddresses(index: number, row: ValueId | undefined, mask?: Mask): Wide {
    const { registers } = this;
    const { target } = registers;
    const own = row === undefined || row === this.instance;
    const key = `${index} ${own ? '' : row} ${mask}`;
    // An exit narrows a loop's mask in place, so a masked address is kept for its own block only.
    const found = (mask ? this.known.slice(-1) : this.known).find((block) => block.has(key))?.get(key);
    if (found) return found;

    if (own && this.known.length === 1) this.ownBuffers.add(index);
    const isShared = !own && registers.isShared[row];
    const addresses = isShared ? [target.register('integer', 'value')] : registers.wide('indices', 'value');
    if (mask) {
      registers.compute(
        'select',
        addresses,
        mask,
        this.rowAddresses(index, row),
        registers.alike(target.discard),
      );
    } else {
      const rowBytes = this.buffers[index].width * target.float.bytes;
      const rows = own ? this.instances : this.indices(row);
      const offsets = this.scaled(rows, this.word(lastRowAddress(index)), rowBytes, row);
      registers.compute('add', addresses, offsets, registers.alike(this.word(addressOf(index))));
    }
    this.known.at(-1)!.set(key, addresses);
    return addresses;
  }

  private word(address: number): Register {
    const register = this.registers.temporary('integer')[0];
    this.registers.target.loadWord(register, address);
    return register;
  }

  private indices(id: ValueId): Wide {
    const { registers } = this;
    if (registers.isShared[id]) return [registers.integer(id)];
    return registers.convert(registers.temporary('indices'), registers.vector(id));
  }

  /** The indices of the value `id`, clamped to `last` and turned into bytes. */
  private scaled(indices: Wide, last: Register, bytes: number, id: ValueId | undefined): Wide {
    const { registers } = this;
    const kind = id !== undefined && registers.isShared[id] ? 'integer' : 'indices';
    const clamped = registers.compute('clamp', registers.temporary(kind), indices, registers.alike(last));
    return registers.compute('mul', registers.temporary(kind), clamped, registers.literal('integer', bytes));
  }
}
