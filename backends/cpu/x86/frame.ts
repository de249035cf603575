/** Where virtual registers are at one point of a function, and the moves that lead from one such state to another. */
import type { Register } from '../simd/target.js';
import { type Memory, memory, type Operand } from './assembler.js';
import { gpr } from './encodings.js';
import type { Bank, Listing } from './steps.js';

/** The registers of all banks are numbered through as seats, so that one array holds a state. */
export const firstSeat: Readonly<Record<Bank, number>> = { vector: 0, mask: 32, general: 64 };
export const seatCount = 80;
export const vacant = -1;

export function numberOf(seat: number): number {
  return seat & 31;
}

export interface Seating {
  readonly holders: Int32Array;
  /** 1 where the holder's place in memory is out of date. */
  readonly dirty: Uint8Array;
}

export interface Move {
  readonly bank: Bank;
  readonly to: Operand;
  readonly from: Operand;
}

/** AVX-512 reaches this many vectors on either side of a register with a displacement of one byte. */
const shortReach = 128;

/** The places in memory of registers that have no seat. They lie above the arrays, on both sides of rbp. */
export class Frame {
  readonly below: number;
  bytes = 0;
  private readonly homes: (Memory | undefined)[];
  private readonly spare: Record<Bank, Memory[]> = { vector: [], mask: [], general: [] };

  constructor(
    private readonly listing: Listing,
    private readonly width: number,
  ) {
    this.homes = listing.banks.map((_, register) => listing.constants[register]);
    this.below = shortReach * width;
  }

  home(register: Register): Memory {
    return (this.homes[register] ??= this.take(this.listing.banks[register]));
  }

  release(register: Register): void {
    const home = this.homes[register];
    if (home && !this.listing.constants[register]) this.spare[this.listing.banks[register]].push(home);
  }

  /** The moves from one seating to another, for the registers that `isLive` accepts. None changes the flags. */
  moves(from: Seating, to: Seating, isLive: (register: Register) => boolean): Move[] {
    const { banks } = this.listing;
    const moves: Move[] = [];
    const store = (seat: number): void => {
      const register = from.holders[seat];
      moves.push({ bank: banks[register], to: this.home(register), from: numberOf(seat) });
    };
    const pending = new Map<number, number>();
    const loads: number[] = [];
    for (let seat = 0; seat < seatCount; seat++) {
      const [leaving, arriving] = [from.holders[seat], to.holders[seat]];
      if (leaving !== vacant && from.dirty[seat] && isLive(leaving) && !to.dirty[to.holders.indexOf(leaving)])
        store(seat);
      if (arriving === vacant || arriving === leaving) continue;
      const source = from.holders.indexOf(arriving);
      if (source < 0) loads.push(seat);
      else pending.set(source, seat);
    }
    while (pending.size > 0) {
      const entries = [...pending];
      const free = entries.find(([, seat]) => !pending.has(seat));
      const [source, seat] = free ?? entries[0];
      pending.delete(source);
      if (free) moves.push({ bank: banks[to.holders[seat]], to: numberOf(seat), from: numberOf(source) });
      else {
        // A cycle is broken through memory.
        if (from.dirty[source]) store(source);
        loads.push(seat);
      }
    }
    for (const seat of loads)
      moves.push({ bank: banks[to.holders[seat]], to: numberOf(seat), from: this.home(to.holders[seat]) });
    return moves;
  }

  private take(bank: Bank): Memory {
    const spare = this.spare[bank];
    if (spare.length === 0) {
      const size = bank === 'vector' ? this.width : 4;
      for (let offset = 0; offset < this.width; offset += size)
        spare.push(memory(gpr.rbp, this.bytes + offset - this.below));
      this.bytes += this.width;
    }
    return spare.pop()!;
  }
}
