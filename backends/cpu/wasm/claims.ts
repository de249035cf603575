/**
 * How a solver's idle slots get their next instances. The range that a call is given sets only how many it
 * takes. Which ones comes from a cursor that all threads share, a block at a time, so that hard instances which
 * sit together are spread over the threads without the cost of short calls.
 */
import { parameters } from './assembler.js';
import { cursorAddress, lastRowAddress } from './directory.js';
import { control, i32, v128 } from './opcodes.js';
import type { Registers, Wide } from './registers.js';

/** Fewer would leave the processor too short a run of rows to prefetch. */
const instancesInClaim = 256;

export class Claims {
  /** The instances that have been claimed and not yet started. */
  private readonly next: number;
  private readonly end: number;

  constructor(
    private readonly registers: Registers,
    private readonly instances: readonly number[],
    /** The position of an output buffer, whose rows count the instances. */
    private readonly output: number,
  ) {
    [this.next, this.end] = [registers.code.fresh('i32'), registers.code.fresh('i32')];
  }

  /** Gives each slot that is not `busy` an instance while any is left, and marks those slots in `claimed`. */
  fill(busy: Wide, claimed: Wide): void {
    const { registers, next, end } = this;
    const { code, slotsInGroup } = registers;
    registers.assign(claimed, () => code.splat(0));
    this.instances.forEach((instance, slot) =>
      code.nest('block', (skip) => {
        registers.pushSlot(busy, slot);
        code.branchIf(skip).get(next).get(end).op(i32.equal);
        code.nest('if', () => {
          code.get(parameters.first).get(parameters.end).op(i32.equal).branchIf(skip);
          this.claim();
        });
        const group = claimed[Math.floor(slot / slotsInGroup)];
        code.get(next).tee(instance).integer(1).op(i32.add).set(next);
        code
          .mask((index) => index === slot % slotsInGroup)
          .get(group)
          .op(v128.or)
          .set(group);
      }),
    );
  }

  private claim(): void {
    const { code } = this.registers;
    const size = code.borrow('i32');
    code.get(parameters.end).get(parameters.first).op(i32.sub).tee(size).integer(instancesInClaim);
    code.get(size).integer(instancesInClaim).op(i32.less).op(control.select).tee(size);
    code.get(parameters.first).op(i32.add).set(parameters.first);
    code
      .integer(cursorAddress)
      .get(size)
      .op(i32.atomicAdd)
      .tee(this.next)
      .get(size)
      .op(i32.add)
      .tee(this.end);
    // The calls' ranges add up to all instances, so whoever takes the last one can rewind the cursor for the next kernel.
    code.integer(0).access(i32.load, lastRowAddress(this.output)).integer(1).op(i32.add).op(i32.equal);
    code.nest('if', () => code.integer(cursorAddress).integer(0).op(i32.atomicStore));
    code.release([size]);
  }
}
