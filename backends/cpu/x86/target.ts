/**
 * The vector machine in AVX2 or AVX-512: the choice of instructions. Indices are a vector with an i32 in the low bits
 * of each slot, so that one mask suits both.
 */
import type { FloatType } from '../float.js';
import type { InstructionSet } from '../machine-code.js';
import type {
  Cell,
  Element,
  Instruction,
  Kind,
  Label,
  Life,
  Register,
  Target,
  Test,
} from '../simd/target.js';
import { Allocator } from './allocator.js';
import { Assembler, type Memory, memory, type Operand } from './assembler.js';
import { scalars } from './encodings.js';
import {
  constantBase,
  crossingForms,
  frameBase,
  integerForms,
  rankTable,
  vectorForms,
  VectorUnit,
} from './forms.js';
import { simplified } from './lifetimes.js';
import { copying, Recorder } from './recorder.js';
import { scheduled } from './schedule.js';
import { type Emit, form, marker } from './steps.js';
import { Transfers } from './transfers.js';

export interface MachineFunction {
  /** Constants and then instructions, for an address that is a multiple of 64. */
  readonly bytes: Uint8Array;
  readonly entry: number;
  /** The memory of its own that it needs, at such an address too. */
  readonly frameBytes: number;
}

const conditionOf = { any: 'ne', none: 'e', less: 'l', notLess: 'ge', equal: 'e', unequal: 'ne' } as const;

export class X86Target implements Target {
  readonly slots: number;
  readonly tile = 4;
  readonly mostVariables = Infinity;
  readonly largestDoubled = 3000;
  readonly first: Register;
  readonly end: Register;
  readonly discard: Register;
  private readonly unit: VectorUnit;
  private readonly recorder: Recorder;
  private readonly forms: ReturnType<typeof vectorForms>;
  private readonly crossings: ReturnType<typeof crossingForms>;
  private readonly transfers: Transfers;
  /** For a mask that is the inverse of another, that one. */
  private readonly inverses = new Map<Register, Register>();
  /** For an integer that was read from a fixed address, that address. */
  private readonly words = new Map<Register, number>();
  /** The variables that nothing has set yet, on this or an earlier pass of a loop. */
  private readonly unset = new Set<Register>();
  /** The length of each array, by the number of vectors from its start to the end of all arrays. */
  private readonly arrays = new Map<number, number>();
  private arrayVectors = 0;
  private magnitude: Register | undefined;
  /** How far below the frame's register the arrays end. */
  private arraysEnd = 0;
  private readonly isLoop: boolean[] = [];

  constructor(
    set: InstructionSet,
    readonly float: FloatType,
  ) {
    this.unit = new VectorUnit(set, float);
    this.slots = this.unit.width / float.bytes;
    this.recorder = new Recorder(this.unit);
    this.forms = vectorForms(this.unit);
    this.crossings = crossingForms(this.unit);
    this.transfers = new Transfers(this.recorder, this.unit, this.forms);
    [this.first, this.end, this.discard] = [0, 1, 2].map((place) => {
      const register = this.recorder.register('integer', 'variable');
      this.recorder.add(integerForms.argument, [register], [], place);
      return register;
    });
  }

  register(kind: Kind, life: Life): Register {
    const register = this.recorder.register(kind, life);
    if (life === 'variable') this.unset.add(register);
    return register;
  }

  /** The allocator finds lifetimes for itself. */
  release(): void {}

  constant(kind: Kind, value: number): Register {
    return this.recorder.constant(kind, value);
  }

  compute(instruction: Instruction, to: Register, a: Register, b?: Register, c?: Register): void {
    const { recorder, forms } = this;
    const kind = recorder.kinds[to];
    this.unset.delete(to);
    if (kind === 'integer') return this.onIntegers(instruction, to, a, b!);
    if (instruction === 'select')
      return kind === 'indices'
        ? this.select(to, a, this.spread(b!), this.spread(c!))
        : this.select(to, a, b!, c!);
    if (kind === 'indices')
      return recorder.add(
        forms[`${instruction as 'add' | 'mul' | 'clamp'}Indices`],
        [to],
        [this.spread(a), this.spread(b!)],
      );
    if (recorder.kinds[a] === 'mask') return this.onMasks(instruction, to, a, b!);
    if (c !== undefined)
      return recorder.add(
        instruction === 'add' ? forms.multiplyAdd : forms.multiplySubtract,
        [to],
        [c, a, b!],
      );
    this.onVectors(instruction, to, a, b);
  }

  copy(to: Register, from: Register, mask?: Register): void {
    const { recorder } = this;
    if (this.unset.delete(to) || mask === undefined) recorder.add(copying, [to], [from]);
    else this.select(to, mask, from, to);
  }

  convert(to: Register, from: Register): void {
    const { recorder, forms } = this;
    const kind = recorder.kinds[from];
    // In f64, a whole number that is added to one of these stands in the lowest bits.
    const [shifter, signedShifter] = [2 ** 52, 1.5 * 2 ** 52];
    if (kind === 'vector' && this.float.name === 'f32') recorder.add(forms.singlesToIndices, [to], [from]);
    else if (kind === 'vector') recorder.add(forms.add, [to], [from, this.real(signedShifter)]);
    else if (kind === 'integer' || this.float.name === 'f32')
      recorder.add(forms.toFloats, [to], [this.spread(from)]);
    else {
      const low = recorder.value('vector', forms.and, [from, recorder.pattern('vector', [-1, 0])]);
      recorder.add(
        forms.sub,
        [to],
        [recorder.value('vector', forms.or, [low, this.real(shifter)]), this.real(shifter)],
      );
    }
  }

  count(to: Register, mask: Register): void {
    const { recorder, crossings } = this;
    if (recorder.kinds[to] === 'integer') recorder.add(crossings.count, [to], [mask]);
    else recorder.add(crossings.ranks, [to], [mask, recorder.pattern('indices', rankTable(this.unit))]);
  }

  load(to: readonly (Register | undefined)[], cell: Cell): void {
    const { recorder, transfers } = this;
    const columns = recorder.kinds[cell.address] === 'integer' ? undefined : transfers.load(to.length, cell);
    to.forEach((register, place) => {
      if (register === undefined) return;
      if (columns) this.copy(register, columns[place]);
      else transfers.loadShared(register, cell, place);
    });
  }

  store(from: readonly Register[], cell: Cell): void {
    this.transfers.store(from, cell);
  }

  prefetch(address: Register, bytes: number): void {
    this.recorder.add(integerForms.prefetch, [], [address], bytes);
  }

  loadWord(to: Register, address: number): void {
    this.recorder.add(integerForms.loadWord, [to], [], address);
    this.words.set(to, address);
  }

  addToWord(to: Register, address: number, amount: Register): void {
    this.recorder.add(integerForms.addToWord, [to], [amount], address);
  }

  array(length: number): number {
    this.arrays.set((this.arrayVectors += length), length);
    return this.arrayVectors;
  }

  getElement(to: Register, element: Element): void {
    const { table, width } = this.unit;
    this.accessElement(element, [to], [], (code, place, { 0: register }) =>
      code.vector(table.load, width, register, 0, place),
    );
  }

  setElement(element: Element, from: Register, mask?: Register): void {
    const { table, width, isWide } = this.unit;
    if (mask !== undefined && !isWide) {
      const [old, blended] = [this.register('vector', 'value'), this.register('vector', 'value')];
      this.getElement(old, element);
      this.select(blended, mask, from, old);
      return this.setElement(element, blended);
    }
    this.accessElement(element, [], mask === undefined ? [from] : [from, mask], (code, place, _, reads) =>
      code.vector(
        table.store,
        width,
        reads[0] as number,
        0,
        place,
        undefined,
        mask === undefined ? 0 : (reads[1] as number),
      ),
    );
  }

  block(body: (exit: Label) => void): void {
    const label = this.isLoop.push(false) - 1;
    body(label);
    this.recorder.add(marker('join'), [], [], label);
  }

  loop(body: (again: Label) => void): void {
    const label = this.isLoop.push(true) - 1;
    this.unset.clear();
    this.recorder.add(marker('loop'), [], [], label);
    body(label);
  }

  jump(label: Label, test?: Test, a?: Register, b?: Register): void {
    const { recorder } = this;
    if (b !== undefined) recorder.add(integerForms.compare, [], [a!, b]);
    else if (a !== undefined) recorder.add(this.forms.testMask, [], [a]);
    recorder.add(marker(this.isLoop[label] ? 'repeat' : 'leave', test && conditionOf[test]), [], [], label);
  }

  /** The function expects the registers and the stack that `native/stubs.ts` sets up. */
  finish(): MachineFunction {
    const { recorder, unit } = this;
    recorder.add(integerForms.return, [], []);
    const code = new Assembler();
    const allocator = new Allocator(scheduled(simplified(recorder.listing)), unit, code);
    const constants = code.mark();
    code.bytes(new Uint8Array(Int32Array.from(recorder.words).buffer));
    const entry = code.mark().position;
    const arrayBytes = this.arrayVectors * unit.width;
    this.arraysEnd = allocator.frame.below;
    code.addressOf(constantBase, constants);
    code.scalar(scalars.address, frameBase, memory(frameBase, arrayBytes + this.arraysEnd));
    allocator.run();
    return { bytes: code.finish(), entry, frameBytes: arrayBytes + allocator.frame.bytes };
  }

  private real(value: number): Register {
    return this.recorder.constant('vector', value);
  }

  /** An integer as indices. */
  private spread(register: Register): Register {
    const { recorder, crossings } = this;
    if (recorder.kinds[register] !== 'integer') return register;
    const [literal, address] = [recorder.literals[register], this.words.get(register)];
    if (literal !== undefined) return recorder.constant('indices', literal);
    if (address !== undefined) return recorder.value('indices', crossings.spreadWord, [], address);
    return recorder.value('indices', crossings.spread, [register]);
  }

  private onIntegers(instruction: Instruction, to: Register, a: Register, b: Register): void {
    const { recorder } = this;
    const literal = recorder.literals[b];
    if (instruction === 'mul' && literal !== undefined) recorder.add(integerForms.times, [to], [a], literal);
    else if (instruction === 'quotient' && Number.isInteger(Math.log2(literal ?? 0)))
      recorder.add(integerForms.shiftRight, [to], [a], Math.log2(literal!));
    else recorder.add(integerForms[instruction as keyof typeof integerForms], [to], [a, b]);
  }

  private onVectors(instruction: Instruction, to: Register, a: Register, b?: Register): void {
    const { recorder, forms } = this;
    const { fractionBits, exponentBias, name } = this.float;
    const shifter = 2 ** fractionBits;
    const then = (step: keyof typeof forms, ...reads: Register[]): Register =>
      recorder.value('vector', forms[step], reads);
    const last = (step: keyof typeof forms, ...reads: Register[]): void =>
      recorder.add(forms[step], [to], reads);
    // All bits but the sign.
    const magnitude = (): Register =>
      (this.magnitude ??= recorder.pattern('vector', name === 'f64' ? [-1, 0x7fffffff] : [0x7fffffff]));
    switch (instruction) {
      case 'min':
      case 'max':
        // The processor lets a NaN through from the second operand, and the IR from the first.
        return last(instruction, b!, a);
      case 'neg':
        return last('xor', a, this.real(-0));
      case 'abs':
        return last('and', a, magnitude());
      case 'isFinite':
        return last('less', then('and', a, magnitude()), this.real(Infinity));
      case 'isNaN':
        return last('unordered', a, a);
      case 'powerOfTwo':
        return last('shiftLeft', then('add', a, this.real(shifter + exponentBias)));
      case 'exponent': {
        const biased = then('or', then('shiftRight', then('and', a, magnitude())), this.real(shifter));
        return last('sub', biased, this.real(shifter + exponentBias));
      }
      default:
        return recorder.add(forms[instruction as keyof typeof forms], [to], b === undefined ? [a] : [a, b]);
    }
  }

  private onMasks(instruction: Instruction, to: Register, a: Register, b: Register): void {
    const { recorder, forms, inverses } = this;
    const all = recorder.constant('mask', 1);
    if (instruction === 'not') {
      if (recorder.isConstantOrValue(a) && recorder.isConstantOrValue(to)) inverses.set(to, a);
      if (inverses.has(a)) this.copy(to, inverses.get(a)!);
      else if (this.unit.isWide) recorder.add(forms.notMask, [to], [a]);
      else recorder.add(forms.xor, [to], [a, all]);
    } else if (instruction === 'or') recorder.add(forms.orMasks, [to], [a, b]);
    else if (inverses.has(b)) this.onMasks(instruction === 'and' ? 'andNot' : 'and', to, a, inverses.get(b)!);
    else if (instruction === 'andNot') recorder.add(forms.andNotMasks, [to], [b, a]);
    else if (inverses.has(a)) this.onMasks('andNot', to, b, inverses.get(a)!);
    else if (a === all) this.copy(to, b);
    else recorder.add(forms.andMasks, [to], [a, b]);
  }

  private select(to: Register, mask: Register, chosen: Register, otherwise: Register): void {
    const { recorder, forms } = this;
    const isZero = (register: Register): boolean => Object.is(recorder.literals[register], 0);
    const inverse = this.inverses.get(mask);
    if (inverse !== undefined) this.select(to, inverse, otherwise, chosen);
    else if (recorder.kinds[to] === 'mask' && this.unit.isWide) {
      const inside = recorder.value('mask', forms.andMasks, [mask, chosen]);
      recorder.add(
        forms.orMasks,
        [to],
        [inside, recorder.value('mask', forms.andNotMasks, [mask, otherwise])],
      );
    } else if (isZero(otherwise)) recorder.add(forms.keep, [to], [chosen, mask]);
    else if (isZero(chosen) && !this.unit.isWide) recorder.add(forms.andNot, [to], [mask, otherwise]);
    else recorder.add(forms.blend, [to], [otherwise, chosen, mask]);
  }

  /** The index is clamped to the array, and is the last read. */
  private accessElement(
    { array, index, offset }: Element,
    writes: Register[],
    reads: Register[],
    access: (code: Assembler, place: Memory, to: readonly number[], from: readonly Operand[]) => void,
  ): void {
    const { recorder } = this;
    const { width } = this.unit;
    const last = this.arrays.get(array)! - 1;
    const fixed = Math.min(offset >>> 0, last);
    if (index !== undefined) {
      const clamped = recorder.value('integer', integerForms.clamp, [
        index,
        this.constant('integer', last - fixed),
      ]);
      reads.push(recorder.value('integer', integerForms.times, [clamped], width));
    }
    const emit: Emit = (code, to, from) => {
      const varying = index === undefined ? -1 : (from.at(-1) as number);
      access(code, memory(frameBase, (fixed - array) * width - this.arraysEnd, varying), to, from);
    };
    recorder.add(form(emit, { hasEffect: writes.length === 0 }), writes, reads);
  }
}
