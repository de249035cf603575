/** When each virtual register is needed, and the steps that this shows to be needless. */
import type { Register } from '../simd/target.js';
import type { Listing, Step } from './steps.js';

export const never = 2 ** 30;

/** Control flow is structured, so a register lives from its first step to its last, or to the end of a loop that it enters. */
export class Lifetimes {
  /** Positions among the steps. What the function is given starts at -1. */
  readonly start: Int32Array;
  readonly end: Int32Array;
  /** For each label of a loop, the position of its `repeat`. */
  readonly loopEnds: number[] = [];
  /** A list for each register, through `following`, of the steps that name it. */
  private readonly upcoming: Int32Array;
  private readonly following: number[] = [];
  private readonly positions: number[] = [];

  constructor({ steps, banks }: Listing) {
    const start = (this.start = new Int32Array(banks.length).fill(-1));
    const end = (this.end = new Int32Array(banks.length).fill(-1));
    const upcoming = (this.upcoming = new Int32Array(banks.length).fill(-1));
    const latest = new Int32Array(banks.length).fill(-1);
    const { following, positions, loopEnds } = this;
    steps.forEach(({ form, detail }, position) => form.role === 'repeat' && (loopEnds[detail] = position));

    const loops: number[] = [];
    let now = 0;
    const note = (register: Register): void => {
      const entry = positions.push(now) - 1;
      following.push(-1);
      if (latest[register] < 0) upcoming[register] = entry;
      else following[latest[register]] = entry;
      latest[register] = entry;
      if (end[register] >= now) return;
      let depth = 0;
      while (depth < loops.length && loops[depth] < start[register]) depth++;
      end[register] = depth < loops.length ? loopEnds[steps[loops[depth]].detail] : now;
    };
    for (; now < steps.length; now++) {
      const { form, reads, writes } = steps[now];
      if (form.role === 'loop') loops.push(now);
      else if (form.role === 'repeat') loops.pop();
      for (let place = 0; place < reads.length; place++) note(reads[place]);
      for (let place = 0; place < writes.length; place++) {
        if (latest[writes[place]] < 0) start[writes[place]] = now;
        note(writes[place]);
      }
    }
  }

  /** The first step after `now` that names the register. `now` may never go back. */
  next(register: Register, now: number): number {
    let entry = this.upcoming[register];
    while (entry >= 0 && this.positions[entry] <= now) entry = this.following[entry];
    this.upcoming[register] = entry;
    return entry < 0 ? never : this.positions[entry];
  }
}

/** Lets readers of a copy read the original, where that does not change while they need it. */
function forwardCopies(listing: Listing): void {
  const { steps, isFixed, banks } = listing;
  const { end } = new Lifetimes(listing);
  const nextWrite = new Int32Array(banks.length).fill(never);
  const originals = new Int32Array(banks.length).fill(-1);
  for (let position = steps.length - 1; position >= 0; position--) {
    const { form, writes, reads } = steps[position];
    if (form.role === 'copy' && isFixed[writes[0]] && nextWrite[reads[0]] >= end[writes[0]]) {
      originals[writes[0]] = reads[0];
      end[reads[0]] = Math.max(end[reads[0]], end[writes[0]]);
    }
    for (let place = 0; place < writes.length; place++) nextWrite[writes[place]] = position;
  }
  for (let position = 0; position < steps.length; position++) {
    const { reads } = steps[position];
    for (let place = 0; place < reads.length; place++)
      while (originals[reads[place]] >= 0) reads[place] = originals[reads[place]];
  }
}

/** Without needless copies, and without steps whose values nothing reads. */
export function simplified(listing: Listing): Listing {
  forwardCopies(listing);
  const { steps, isFixed } = listing;
  const isRead = new Uint8Array(isFixed.length);
  const isNeeded = (register: Register): boolean => !isFixed[register] || isRead[register] === 1;
  const kept: Step[] = [];
  for (let position = steps.length - 1; position >= 0; position--) {
    const { form, writes, reads } = steps[position];
    if (!form.hasEffect && !writes.some(isNeeded)) continue;
    for (let place = 0; place < reads.length; place++) isRead[reads[place]] = 1;
    kept.push(steps[position]);
  }
  return { ...listing, steps: kept.reverse() };
}
