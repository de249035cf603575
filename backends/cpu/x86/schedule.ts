/**
 * Reorders straight runs of steps. The processor looks only about a hundred vector instructions ahead, so it runs long
 * chains, such as the polynomials of successive points, one after another. Here each step moves up until those that
 * read it need not wait, which interleaves the chains.
 */
import type { Listing, Step } from './steps.js';

/**
 * How many steps are to fill a cycle of waiting. More overlap needs more registers. That pays best in a run that is the
 * whole body of a loop, which is mostly a sum over points.
 */
const [usualDensity, loopDensity] = [2, 4];

class Scheduler {
  /** The earliest time of a later step that reads each register, and of one that writes it. */
  private readonly readAt: Float64Array;
  private readonly writtenAt: Float64Array;

  constructor(registers: number) {
    this.readAt = new Float64Array(registers).fill(Infinity);
    this.writtenAt = new Float64Array(registers).fill(Infinity);
  }

  /** None of these has an effect, so only their registers constrain the order. */
  reorder(run: readonly Step[], density: number): Step[] {
    const { readAt, writtenAt } = this;
    const times = new Float64Array(run.length);
    for (let position = run.length - 1; position >= 0; position--) {
      const { form, reads, writes } = run[position];
      let time = position;
      for (let place = 0; place < writes.length; place++)
        time = Math.min(time, readAt[writes[place]] - density * form.latency, writtenAt[writes[place]]);
      for (let place = 0; place < reads.length; place++) time = Math.min(time, writtenAt[reads[place]]);
      for (let place = 0; place < reads.length; place++)
        readAt[reads[place]] = Math.min(readAt[reads[place]], time);
      for (let place = 0; place < writes.length; place++) writtenAt[writes[place]] = time;
      times[position] = time;
    }
    const forget = (register: number): void => void (readAt[register] = writtenAt[register] = Infinity);
    run.forEach(({ reads, writes }) => {
      reads.forEach(forget);
      writes.forEach(forget);
    });
    return Array.from(run.keys())
      .sort((a, b) => times[a] - times[b])
      .map((position) => run[position]);
  }
}

/** The last step has an effect, since it returns. */
export function scheduled(listing: Listing): Listing {
  const { steps, banks } = listing;
  const scheduler = new Scheduler(banks.length);
  const parts: Step[][] = [];
  let first = 0;
  steps.forEach((step, position) => {
    if (!step.form.hasEffect) return;
    // A test stands between a loop's body and its `repeat`.
    const isLoop = steps[first - 1]?.form.role === 'loop' && steps[position + 1]?.form.role === 'repeat';
    parts.push(scheduler.reorder(steps.slice(first, position), isLoop ? loopDensity : usualDensity), [step]);
    first = position + 1;
  });
  return { ...listing, steps: parts.flat() };
}
