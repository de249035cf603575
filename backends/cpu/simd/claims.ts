/**
 * How a solver's idle slots get their next instances. The range that a call is given sets only how many it
 * takes. Which ones comes from a cursor that all threads share, a block at a time, so that hard instances which
 * sit together are spread over the threads without the cost of short calls.
 */
import { cursorAddress, lastRowAddress } from '../directory.js';
import type { Registers, Wide } from './registers.js';
import type { Label, Register } from './target.js';

/** Fewer would leave the processor too short a run of rows to prefetch. */
const instancesInClaim = 256;

export class Claims {
  /** The instances that have been claimed and not yet started. */
  readonly next: Register;
  private readonly end: Register;

  constructor(
    private readonly registers: Registers,
    private readonly instances: Wide,
    /** The position of an output buffer, whose rows count the instances. */
    private readonly output: number,
  ) {
    this.next = registers.target.register('integer', 'lasting');
    this.end = registers.target.register('integer', 'lasting');
  }

  /** Gives instances to slots that are not `busy`, and returns those slots. Jumps to `exhausted` when none is left. */
  fill(busy: Wide, exhausted: Label): Wide {
    const { registers, instances, next, end } = this;
    const { target } = registers;
    target.block((stocked) => {
      target.jump(stocked, 'unequal', next, end);
      target.jump(exhausted, 'equal', target.first, target.end);
      this.claim();
    });

    const idle = registers.compute('not', registers.temporary('mask'), busy);
    const [ranks, numbers] = [registers.temporary('indices'), registers.temporary('indices')];
    idle.forEach((slots, group) => {
      const [taken] = registers.temporary('integer');
      target.count(ranks[group], slots);
      target.compute('add', numbers[group], ranks[group], next);
      target.count(taken, slots);
      target.compute('add', next, next, taken);
    });
    registers.compute('select', instances, idle, numbers, instances);
    target.compute('min', next, next, end);
    const dealt = registers.convert(registers.temporary('vector'), instances);
    const exists = registers.compute('less', registers.temporary('mask'), dealt, registers.spread(end));
    return registers.compute('and', registers.wide('mask', 'value'), idle, exists);
  }

  private claim(): void {
    const { registers, next, end } = this;
    const { target } = registers;
    const literal = (value: number): Register => target.constant('integer', value);
    const size = registers.scalar(
      'min',
      registers.scalar('sub', target.end, target.first),
      literal(instancesInClaim),
    );
    target.compute('add', target.first, target.first, size);
    target.addToWord(next, cursorAddress, size);
    target.compute('add', end, next, size);
    // The calls' ranges add up to all instances, so whoever takes the last one can rewind the cursor for the next kernel.
    target.block((notLast) => {
      const [lastRow] = registers.temporary('integer');
      target.loadWord(lastRow, lastRowAddress(this.output));
      target.jump(notLast, 'notLess', lastRow, end);
      target.addToWord(
        registers.temporary('integer')[0],
        cursorAddress,
        registers.scalar('sub', literal(0), end),
      );
    });
  }
}
