/** Chooses the registers that keep a seat from one pass of a loop to the next. */
import type { Register } from '../simd/target.js';
import { firstSeat, seatCount, type Seating, vacant } from './frame.js';
import type { Lifetimes } from './lifetimes.js';
import type { Bank, Listing } from './steps.js';

/** Seats left for bringing the others in. */
const visitorSeats = 1;
/** A write to memory costs a store and a load, and a read is often part of another instruction. */
const writeWeight = 4;

interface Survey {
  /** How much each register from outside the loop is used in it. */
  readonly weights: Map<Register, number>;
  readonly written: Set<Register>;
  /** The most registers of its own that the loop needs at once. */
  readonly pressure: Record<Bank, number>;
  readonly isInnermost: boolean;
}

function survey({ steps, banks }: Listing, { start, end }: Lifetimes, from: number, to: number): Survey {
  const [weights, written] = [new Map<Register, number>(), new Set<Register>()];
  const [live, pressure] = [0, 1].map(() => ({ vector: 0, mask: 0, general: 0 }));
  const ending = new Map<number, Bank[]>();
  let isInnermost = true;
  for (let position = from + 1; position < to; position++) {
    const { form, reads, writes } = steps[position];
    if (form.role === 'loop') isInnermost = false;
    ending.get(position)?.forEach((bank) => live[bank]--);
    for (let place = 0; place < reads.length; place++) {
      const register = reads[place];
      const weight = place === form.mustBeInMemory ? 0 : 1;
      if (start[register] < from) weights.set(register, (weights.get(register) ?? 0) + weight);
    }
    for (let place = 0; place < writes.length; place++) {
      const register = writes[place];
      const bank = banks[register];
      if (start[register] < from) {
        weights.set(register, (weights.get(register) ?? 0) + writeWeight);
        written.add(register);
      } else if (start[register] === position) {
        pressure[bank] = Math.max(pressure[bank], ++live[bank]);
        const last = Math.max(end[register], position + 1);
        if (!ending.get(last)?.push(bank)) ending.set(last, [bank]);
      }
    }
  }
  return { weights, written, pressure, isInnermost };
}

/** The seating at the top of the loop between two positions, and the `others` that it uses from memory. */
export function residentsOf(
  listing: Listing,
  lives: Lifetimes,
  available: Readonly<Record<Bank, readonly number[]>>,
  before: Seating,
  from: number,
  to: number,
): { seating: Seating; others: Register[] } {
  const { weights, written, pressure, isInnermost } = survey(listing, lives, from, to);
  const isSeated = (register: Register): boolean => before.holders.includes(register);
  const used = [...weights.keys()]
    .filter(
      (register) =>
        weights.get(register)! > 0 && (isInnermost || written.has(register) || isSeated(register)),
    )
    .sort((a, b) => weights.get(b)! - weights.get(a)!);
  const passing = [...before.holders]
    .filter((register) => register !== vacant && !weights.has(register))
    .sort((a, b) => lives.next(a, from) - lives.next(b, from));

  const seating = { holders: new Int32Array(seatCount).fill(vacant), dirty: new Uint8Array(seatCount) };
  for (const bank of ['vector', 'mask', 'general'] as const) {
    const room = Math.max(0, available[bank].length - pressure[bank] - visitorSeats);
    const chosen = [...used, ...passing]
      .filter((register) => listing.banks[register] === bank)
      .slice(0, room);
    const free = available[bank]
      .map((number) => firstSeat[bank] + number)
      .filter((seat) => !chosen.includes(before.holders[seat]));
    for (const register of chosen) {
      const seat = isSeated(register) ? before.holders.indexOf(register) : free.pop()!;
      seating.holders[seat] = register;
      // An inner loop may take the seat, and would then store the same value on every pass of this one.
      seating.dirty[seat] = written.has(register)
        ? 1
        : isInnermost && isSeated(register)
          ? before.dirty[seat]
          : 0;
    }
  }
  return { seating, others: [...written].filter((register) => !seating.holders.includes(register)) };
}
