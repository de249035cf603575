/**
 * Gives virtual registers their seats, and emits the steps, in one pass. When a bank is full, the register that is
 * needed last goes to memory (Belady's rule). A loop fixes its seating on entry, and every jump moves registers
 * to the seating of its label.
 */
import type { Register } from '../simd/target.js';
import type { Assembler, Mark, Operand } from './assembler.js';
import { firstSeat, Frame, type Move, numberOf, seatCount, type Seating, vacant } from './frame.js';
import { Lifetimes } from './lifetimes.js';
import { residentsOf } from './loop-residents.js';
import type { Bank, Form, Listing, Step } from './steps.js';

export interface Processor {
  /** Of a vector, in bytes. */
  readonly width: number;
  /** The numbers of the registers that may be handed out. */
  readonly available: Readonly<Record<Bank, readonly number[]>>;
  move(code: Assembler, move: Move): void;
}

/** A variable that is not named again within this many steps is set in memory. */
const nearby = 24;

interface Edge {
  readonly seating: Seating;
  readonly mark: Mark;
}

export class Allocator {
  readonly frame: Frame;
  private readonly lives: Lifetimes;
  private readonly holders = new Int32Array(seatCount).fill(vacant);
  private readonly dirty = new Uint8Array(seatCount);
  /** The step that last needed each seat, which that step cannot take away. */
  private readonly heldAt = new Int32Array(seatCount).fill(-1);
  private readonly seats: Int8Array;
  /** The end of the innermost loop that wants a register seated when it repeats, or 0. */
  private readonly wantedAt: Int32Array;
  /** The registers that end at each step, as lists through `nextEnding`. */
  private readonly ending: Int32Array;
  private readonly nextEnding: Int32Array;
  private readonly edges: Edge[][] = [];
  private readonly loops: (Edge & { wanted: Map<Register, number> })[] = [];
  /** Moves on the way of a jump, which are emitted after the function's end. */
  private readonly detours: { mark: Mark; moves: Move[]; to: Mark }[] = [];
  private isReachable = true;
  private now = 0;

  constructor(
    private readonly listing: Listing,
    private readonly processor: Processor,
    private readonly code: Assembler,
  ) {
    const count = listing.banks.length;
    this.frame = new Frame(listing, processor.width);
    this.lives = new Lifetimes(listing);
    this.seats = new Int8Array(count).fill(vacant);
    this.wantedAt = new Int32Array(count);
    this.ending = new Int32Array(listing.steps.length).fill(-1);
    this.nextEnding = new Int32Array(count);
    this.lives.end.forEach((end, register) => {
      if (end < 0) return;
      this.nextEnding[register] = this.ending[end];
      this.ending[end] = register;
    });
  }

  /** The last step must return. */
  run(): void {
    const { steps } = this.listing;
    for (; this.now < steps.length; this.now++) {
      const step = steps[this.now];
      const { role } = step.form;
      if (role === 'compute') this.compute(step);
      else if (role === 'copy') this.copy(step.writes[0], step.reads[0]);
      else if (role === 'loop') this.enterLoop(step.detail);
      else if (role === 'repeat') this.repeat(step.form);
      else if (role === 'leave') this.leave(step);
      else if (role === 'join') this.join(this.edges[step.detail] ?? []);
      for (let register = this.ending[this.now]; register >= 0; register = this.nextEnding[register]) {
        this.unseat(register);
        this.frame.release(register);
      }
    }
    for (const { mark, moves, to } of this.detours) {
      this.code.mark(mark);
      this.emitMoves(moves);
      this.code.jump(to);
    }
  }

  private compute({ form, reads, writes, detail }: Step): void {
    const { seats, heldAt, now } = this;
    if (form.exchanged && this.isBetterExchanged(reads[0], reads[1])) {
      form = form.exchanged;
      reads = [reads[1], reads[0]];
    }
    for (let place = 0; place < reads.length; place++)
      if (seats[reads[place]] !== vacant) heldAt[seats[reads[place]]] = now;
    const from = new Array<Operand>(reads.length);
    for (let place = 0; place < reads.length; place++) {
      const register = reads[place];
      const isOptional = place === 0 && form.overlap === 'tied';
      if (place === form.mustBeInMemory) from[place] = this.save(register);
      else if (isOptional || place === form.mayBeInMemory) from[place] = this.locate(register);
      else from[place] = numberOf(this.load(register));
    }

    if (form.overlap === 'free') reads.forEach((register) => this.dies(register) && this.unseat(register));
    else if (form.overlap === 'tied') this.copy(writes[0], reads[0]);
    const to = writes.map((register) => numberOf(this.overwrite(register)));
    form.emit(this.code, to, from, detail);
  }

  /** Only the second operand can be in memory. If both are, the one that is needed again sooner is loaded. */
  private isBetterExchanged(first: Register, second: Register): boolean {
    const { seats } = this;
    return (
      seats[first] === vacant && (seats[second] !== vacant || this.nextUse(second) < this.nextUse(first))
    );
  }

  private copy(to: Register, from: Register): void {
    if (to === from) return void this.load(to);
    const { code, processor, seats } = this;
    const bank = this.listing.banks[to];
    const seat = seats[from];
    if (seat !== vacant && this.dies(from)) {
      this.unseat(from);
      this.unseat(to);
      this.sit(to, seat, 1);
      return;
    }
    const isVariable = !this.listing.isFixed[to] && this.listing.steps[this.now].form.role === 'copy';
    const isConstant = this.listing.constants[from] !== undefined;
    if (isVariable && (seat !== vacant || isConstant) && this.staysInMemory(to))
      return processor.move(code, { bank, from: numberOf(this.load(from)), to: this.frame.home(to) });
    if (seat !== vacant) this.heldAt[seat] = this.now;
    processor.move(code, { bank, from: this.locate(from), to: numberOf(this.overwrite(to)) });
  }

  private staysInMemory(register: Register): boolean {
    return this.seats[register] === vacant && this.nextUse(register) > this.now + nearby;
  }

  private dies(register: Register): boolean {
    return this.lives.end[register] === this.now;
  }

  private nextUse(register: Register): number {
    const next = this.lives.next(register, this.now);
    const wanted = this.wantedAt[register];
    return wanted > 0 && wanted < next ? wanted : next;
  }

  private locate(register: Register): Operand {
    const seat = this.seats[register];
    return seat === vacant ? this.frame.home(register) : numberOf(seat);
  }

  private save(register: Register): Operand {
    const seat = this.seats[register];
    const home = this.frame.home(register);
    if (seat !== vacant && this.dirty[seat]) {
      this.processor.move(this.code, { bank: this.listing.banks[register], to: home, from: numberOf(seat) });
      this.dirty[seat] = 0;
    }
    return home;
  }

  private load(register: Register): number {
    if (this.seats[register] !== vacant) return this.seats[register];
    const bank = this.listing.banks[register];
    const seat = this.sit(register, this.freeSeat(bank), 0);
    this.processor.move(this.code, { bank, to: numberOf(seat), from: this.frame.home(register) });
    return seat;
  }

  private overwrite(register: Register): number {
    const seat = this.seats[register];
    return this.sit(register, seat === vacant ? this.freeSeat(this.listing.banks[register]) : seat, 1);
  }

  private sit(register: Register, seat: number, dirty: number): number {
    this.holders[seat] = register;
    this.dirty[seat] = dirty;
    this.heldAt[seat] = this.now;
    return (this.seats[register] = seat);
  }

  private unseat(register: Register): void {
    const seat = this.seats[register];
    if (seat === vacant) return;
    this.holders[seat] = this.seats[register] = vacant;
    this.dirty[seat] = 0;
  }

  private freeSeat(bank: Bank): number {
    const { holders, now } = this;
    const numbers = this.processor.available[bank];
    const first = firstSeat[bank];
    for (let place = 0; place < numbers.length; place++)
      if (holders[first + numbers[place]] === vacant) return first + numbers[place];
    let best = vacant;
    let furthest = -1;
    for (let place = 0; place < numbers.length; place++) {
      const seat = first + numbers[place];
      // A register that memory already has leaves at no cost.
      const distance =
        this.heldAt[seat] === now ? -1 : (this.nextUse(holders[seat]) - now) * (this.dirty[seat] ? 1 : 2);
      if (distance <= furthest) continue;
      best = seat;
      furthest = distance;
    }
    this.save(holders[best]);
    this.unseat(holders[best]);
    return best;
  }

  private get seating(): Seating {
    return { holders: this.holders.slice(), dirty: this.dirty.slice() };
  }

  private movesBetween(from: Seating, to: Seating): Move[] {
    return this.frame.moves(from, to, (register) => this.lives.end[register] >= this.now);
  }

  private emitMoves(moves: readonly Move[]): void {
    for (const move of moves) this.processor.move(this.code, move);
  }

  private changeTo(seating: Seating): void {
    if (this.isReachable) this.emitMoves(this.movesBetween(this.seating, seating));
    this.holders.forEach((register) => register !== vacant && (this.seats[register] = vacant));
    this.holders.set(seating.holders);
    this.dirty.set(seating.dirty);
    this.holders.forEach((register, seat) => register !== vacant && (this.seats[register] = seat));
  }

  private enterLoop(label: number): void {
    const end = this.lives.loopEnds[label];
    const { seating, others } = residentsOf(
      this.listing,
      this.lives,
      this.processor.available,
      this.seating,
      this.now,
      end,
    );
    // Their places in memory must be theirs for the whole loop, even if they are first set inside it.
    others.forEach((register) => this.frame.home(register));
    this.changeTo(seating);
    const wanted = new Map<Register, number>();
    for (const register of seating.holders.filter((holder) => holder !== vacant)) {
      wanted.set(register, this.wantedAt[register]);
      this.wantedAt[register] = end;
    }
    this.loops.push({ seating, mark: this.code.mark(), wanted });
  }

  private repeat({ condition }: Form): void {
    const { seating, mark, wanted } = this.loops.pop()!;
    this.changeTo(seating);
    this.code.jump(mark, condition);
    wanted.forEach((position, register) => (this.wantedAt[register] = position));
    this.isReachable = condition !== undefined;
  }

  private leave({ form, detail }: Step): void {
    const edge = { seating: this.seating, mark: { position: 0 } };
    (this.edges[detail] ??= []).push(edge);
    this.code.jump(edge.mark, form.condition);
  }

  /** The last jump to a label sets its seating, so that skipping a block or leaving a loop there costs nothing. */
  private join(edges: readonly Edge[]): void {
    if (edges.length === 0) return;
    const { holders, dirty } = edges.at(-1)!.seating;
    const seating = { holders: holders.slice(), dirty: dirty.slice() };
    holders.forEach((register, seat) => {
      if (register === vacant) return;
      const ours = this.seats[register];
      const isWorthless = this.isReachable && ours === vacant && !dirty[seat];
      if (isWorthless || this.lives.end[register] < this.now) {
        seating.holders[seat] = vacant;
        seating.dirty[seat] = 0;
      } else if (ours !== vacant && this.isReachable) seating.dirty[seat] |= this.dirty[ours];
    });
    this.changeTo(seating);
    this.isReachable = true;
    const to = this.code.mark();
    for (const edge of edges) {
      const moves = this.movesBetween(edge.seating, seating);
      if (moves.length > 0) this.detours.push({ mark: edge.mark, moves, to });
      else this.code.mark(edge.mark);
    }
  }
}
