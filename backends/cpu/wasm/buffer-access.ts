/**
 * Loads and stores of buffers. Rows are clamped to the last one, so a single row serves all, and an idle
 * slot's stray index does no harm.
 */
import type { BufferShape, StatementOf, ValueId } from '../../../core/ir/program.js';
import { parameters } from './assembler.js';
import { addressOf, lastRowAddress } from './directory.js';
import { control, i32 } from './opcodes.js';
import type { Mask, Registers } from './registers.js';

export class BufferAccess {
  /** The value that stands for the instance. Its slots are at hand as i32, in `instances`. */
  instance: ValueId | undefined;
  /** The addresses of rows that are known in each open block. */
  private readonly known: Map<string, number>[] = [];
  private readonly temporary: number;

  constructor(
    private readonly registers: Registers,
    private readonly buffers: readonly BufferShape[],
    private readonly instances: readonly number[],
  ) {
    this.temporary = registers.code.fresh('i32');
  }

  /** The room at the start of scratch memory that idle slots write to. */
  get discardBytes(): number {
    const { kernel, code } = this.registers;
    const widths = this.buffers.map(({ name, width }) => (kernel.outputs.includes(name) ? width : 0));
    return Math.max(...widths) * code.float.bytes;
  }

  inBlock(emit: () => void): void {
    this.known.push(new Map());
    emit();
    this.registers.code.release([...this.known.pop()!.values()]);
  }

  pushLoad({ buffer, row, column }: StatementOf<'load'>, group: number): void {
    const { code, slotsInGroup, isShared } = this.registers;
    const { ops } = code.float;
    if (isShared[row] && isShared[column]) {
      code.access(ops.loadSplat, this.pushCell(buffer, row, column, 0));
      return;
    }
    // Each lane load takes its address from under the vector, so the addresses go on the stack last first.
    let offset = 0;
    for (let slot = slotsInGroup - 1; slot >= 0; slot--)
      offset = this.pushCell(buffer, row, column, group * slotsInGroup + slot);
    code.access(ops.loadFirst, offset);
    for (let slot = 1; slot < slotsInGroup; slot++) code.access(ops.loadLane, offset).op([slot]);
  }

  store({ buffer, column, value }: StatementOf<'store'>, mask: Mask): void {
    const { registers } = this;
    const { code, slots, slotsInGroup } = registers;
    for (let slot = 0; slot < slots; slot++) {
      // An idle slot writes to this thread's scratch memory, which is cheaper than a branch.
      const offset = this.pushCell(buffer, undefined, column, slot, mask);
      registers.pushVector(value, Math.floor(slot / slotsInGroup));
      code.access(code.float.ops.storeLane, offset).op([slot % slotsInGroup]);
    }
  }

  /** Pushes the address of a cell, less the constant offset that it returns. */
  private pushCell(
    name: string,
    row: ValueId | undefined,
    column: ValueId,
    slot: number,
    mask?: Mask,
  ): number {
    const { registers } = this;
    const { code } = registers;
    const index = this.buffers.findIndex((buffer) => buffer.name === name);
    const key = `${index} ${row} ${row !== undefined && registers.isShared[row] ? 0 : slot} ${mask}`;
    // An exit narrows a loop's mask in place, so a masked address is kept for its own block only.
    const address = (mask ? this.known.slice(-1) : this.known).find((block) => block.has(key))?.get(key);
    if (address === undefined) {
      this.pushRow(index, row, slot, mask);
      const local = code.borrow('i32');
      this.known.at(-1)!.set(key, local);
      code.tee(local);
    } else code.get(address);

    const constant = registers.constant(column);
    if (constant !== undefined) return constant * code.float.bytes;
    registers.pushInteger(column, slot);
    this.clamp(() => code.integer(this.buffers[index].width - 1));
    code.integer(code.float.bytes).op(i32.mul).op(i32.add);
    return 0;
  }

  /** After an exit, the stores that follow have a narrower mask. */
  forgetAddresses(): void {
    const block = this.known.at(-1)!;
    this.registers.code.release([...block.values()]);
    block.clear();
  }

  private pushRow(index: number, row: ValueId | undefined, slot: number, mask: Mask): void {
    const { registers } = this;
    const { code } = registers;

    if (row === undefined || row === this.instance) code.get(this.instances[slot]);
    else registers.pushInteger(row, slot);
    if (row !== undefined) this.clamp(() => code.integer(0).access(i32.load, lastRowAddress(index)));
    code.integer(this.buffers[index].width * code.float.bytes).op(i32.mul);
    code.integer(0).access(i32.load, addressOf(index)).op(i32.add);
    if (!mask) return;
    code.get(parameters.scratch);
    registers.pushSlot(mask, slot);
    code.op(control.select);
  }

  /** Replaces the i32 on the stack by the lesser of it and the limit, both unsigned. */
  private clamp(pushLimit: () => void): void {
    const { code } = this.registers;
    code.tee(this.temporary);
    pushLimit();
    code.get(this.temporary);
    pushLimit();
    code.op(i32.lessUnsigned).op(control.select);
  }
}
