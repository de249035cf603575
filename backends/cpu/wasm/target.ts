/** The vector machine in WebAssembly. A register is a local, or for indices a local for each slot. */
import type { FloatType } from '../float.js';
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
import { spellForIntegers, spellForVectors } from './arithmetic.js';
import { Assembler, parameters } from './assembler.js';
import { control, type FloatOps, floatOps, i32, v128 } from './opcodes.js';

const vectorBytes = 16;

export class WasmTarget implements Target {
  readonly slots: number;
  readonly tile = 1;
  /** Past this, the engine shuffles spilled locals at every branch, and compiles slowly. */
  readonly mostVariables = 400;
  readonly largestDoubled = 1400;
  readonly first = parameters.first;
  readonly end = parameters.end;
  readonly discard = parameters.scratch;
  readonly code: Assembler;
  private readonly ops: FloatOps;
  private readonly kinds: Kind[] = ['integer', 'integer', 'integer'];
  /** Locals are reused, since engines compile in time that grows with their number. */
  private readonly spare: Record<Kind, Register[]> = { vector: [], mask: [], indices: [], integer: [] };
  /** The register ~k is the constant k. */
  private readonly constants: { kind: Kind; value: number }[] = [];

  constructor(
    readonly float: FloatType,
    /** The scratch memory used so far. It starts with the discard area. */
    public scratchBytes: number,
  ) {
    this.slots = vectorBytes / float.bytes;
    this.code = new Assembler(float);
    this.ops = floatOps[float.name];
  }

  register(kind: Kind, life: Life): Register {
    const register = (life === 'lasting' ? undefined : this.spare[kind].pop()) ?? this.fresh(kind);
    // Clearing it tells the engine that the old contents need not be kept.
    if (life === 'variable' && (kind === 'vector' || kind === 'mask')) this.code.splat(0).set(register);
    return register;
  }

  release(register: Register): void {
    this.spare[this.kinds[register]].push(register);
  }

  constant(kind: Kind, value: number): Register {
    return -this.constants.push({ kind, value });
  }

  compute(instruction: Instruction, to: Register, a: Register, b?: Register, c?: Register): void {
    const { code } = this;
    const kind = this.kinds[to];
    if (kind === 'vector' || kind === 'mask') {
      if (instruction === 'select') this.pushSelect(a, b!, c!);
      else {
        this.push(a);
        if (b !== undefined) this.push(b);
        if (c !== undefined) this.push(c);
        spellForVectors(code, instruction, c !== undefined);
      }
      code.set(to);
      return;
    }
    for (let slot = 0; slot < (kind === 'indices' ? this.slots : 1); slot++) {
      if (instruction === 'select') {
        this.push(b!, slot);
        this.push(c!, slot);
        this.pushBits(a, 1 << slot).op(control.select);
      } else spellForIntegers(code, instruction, (second) => this.push(second ? b! : a, slot));
      code.set(to + slot);
    }
  }

  copy(to: Register, from: Register, mask?: Register): void {
    if (mask === undefined) this.push(from);
    else this.pushSelect(mask, from, to);
    this.code.set(to);
  }

  convert(to: Register, from: Register): void {
    const { code, ops, slots } = this;
    if (this.kinds[to] === 'indices') {
      for (let slot = 0; slot < slots; slot++)
        this.push(from)
          .op(ops.truncate)
          .op(i32.extractLane, slot)
          .set(to + slot);
      return;
    }
    this.push(from).op(ops.fromInteger).op(ops.splat);
    for (let slot = 1; slot < slots && this.kinds[from] === 'indices'; slot++)
      this.push(from, slot).op(ops.fromInteger).op(ops.replaceLane, slot);
    code.set(to);
  }

  count(to: Register, mask: Register): void {
    if (this.kinds[to] === 'integer') this.pushBits(mask, -1).op(i32.countOnes).set(to);
    else
      for (let slot = 0; slot < this.slots; slot++)
        this.pushBits(mask, (1 << slot) - 1)
          .op(i32.countOnes)
          .set(to + slot);
  }

  load({ 0: to }: readonly (Register | undefined)[], cell: Cell): void {
    const { code, ops, slots } = this;
    if (this.kinds[cell.address] === 'integer') {
      this.pushAddress(cell, 0).access(ops.loadSplat, cell.offset);
      if (this.kinds[to!] === 'integer') code.op(ops.truncate).op(i32.extractLane, 0);
    } else {
      // Each lane load takes its address from under the vector, so the addresses go on the stack last first.
      for (let slot = slots - 1; slot >= 0; slot--) this.pushAddress(cell, slot);
      code.access(ops.loadFirst, cell.offset);
      for (let slot = 1; slot < slots; slot++) code.access(ops.loadLane, cell.offset).op([slot]);
    }
    code.set(to!);
  }

  store({ 0: from }: readonly Register[], cell: Cell): void {
    for (let slot = 0; slot < this.slots; slot++) {
      this.pushAddress(cell, slot);
      this.push(from).access(this.ops.storeLane, cell.offset).op([slot]);
    }
  }

  loadWord(to: Register, address: number): void {
    this.code.integer(0).access(i32.load, address).set(to);
  }

  addToWord(to: Register, address: number, amount: Register): void {
    this.code.integer(address);
    this.push(amount).op(i32.atomicAdd).set(to);
  }

  array(length: number): number {
    const start = this.scratchBytes;
    this.scratchBytes += length * vectorBytes;
    return start;
  }

  getElement(to: Register, element: Element): void {
    this.code.access(v128.load, this.pushElement(element)).set(to);
  }

  setElement(element: Element, from: Register, mask?: Register): void {
    const { code } = this;
    const offset = this.pushElement(element);
    this.push(from);
    if (mask !== undefined) code.access(v128.load, this.pushElement(element)).get(mask).op(v128.bitSelect);
    code.access(v128.store, offset);
  }

  block(body: (exit: Label) => void): void {
    this.code.nest('block', body);
  }

  loop(body: (again: Label) => void): void {
    this.code.nest('loop', body);
  }

  jump(label: Label, test?: Test, a?: Register, b?: Register): void {
    const { code } = this;
    if (test === undefined) {
      code.branch(label);
      return;
    }
    this.push(a!);
    if (test === 'any') code.op(v128.anyTrue);
    else if (test === 'none') code.op(v128.anyTrue).op(i32.isZero);
    else this.push(b!).op(i32[test]);
    code.branchIf(label);
  }

  private fresh(kind: Kind): Register {
    const register = this.code.fresh(kind === 'vector' || kind === 'mask' ? 'v128' : 'i32');
    for (let slot = 1; slot < this.slots && kind === 'indices'; slot++) this.code.fresh('i32');
    this.kinds[register] = kind;
    return register;
  }

  private push(register: Register, slot = 0): Assembler {
    const { code } = this;
    if (register >= 0) return code.get(this.kinds[register] === 'indices' ? register + slot : register);
    const { kind, value } = this.constants[~register];
    return kind === 'vector'
      ? code.splat(value)
      : kind === 'mask'
        ? code.mask(value === 1)
        : code.integer(value);
  }

  private isZero(register: Register): boolean {
    return register < 0 && Object.is(this.constants[~register].value, 0);
  }

  private pushSelect(test: Register, a: Register, b: Register): void {
    const zeroA = this.isZero(a);
    const zeroB = !zeroA && this.isZero(b);
    if (!zeroA) this.push(a);
    if (!zeroB) this.push(b);
    this.push(test).op(zeroA ? v128.andNot : zeroB ? v128.and : v128.bitSelect);
  }

  /** An i32 with a bit for each slot of the mask that is set and is among `wanted`. */
  private pushBits(mask: Register, wanted: number): Assembler {
    return this.push(mask).op(this.ops.bitmask).integer(wanted).op(i32.and);
  }

  private pushAddress({ address, shift }: Cell, slot: number): Assembler {
    this.push(address, slot);
    return shift === undefined ? this.code : this.push(shift).op(i32.add);
  }

  /** Pushes the part of an element's address that varies, and returns the rest. */
  private pushElement({ array, index, offset }: Element): number {
    this.code.get(parameters.scratch);
    if (index !== undefined) this.push(index).integer(vectorBytes).op(i32.mul).op(i32.add);
    return array + offset * vectorBytes;
  }
}
