/** Writes x86-64 instructions as bytes. */
import { conditions, gpr, type Scalar, type Vector } from './encodings.js';

export interface Memory {
  readonly base: number;
  /** A register that is added to the base, or -1. */
  readonly index: number;
  readonly displacement: number;
  /** The size of the one element that AVX-512 is to read into every slot, or 0. */
  readonly broadcast: number;
}

export function memory(base: number, displacement: number, index = -1, broadcast = 0): Memory {
  return { base, index, displacement, broadcast };
}

/** A register's number, or a place in memory. */
export type Operand = number | Memory;

/** A place in the code that jumps go to. */
export interface Mark {
  position: number;
}

/** Added to the number of a mask register, it clears the slots outside the mask. */
export const zeroing = 0x80;

const longestInstruction = 16;

export class Assembler {
  private code = new Uint8Array(2 ** 14);
  private length = 0;
  private readonly jumps: { end: number; mark: Mark }[] = [];

  bytes(bytes: ArrayLike<number>): void {
    this.reserve(bytes.length);
    this.code.set(bytes, this.length);
    this.length += bytes.length;
  }

  scalar(instruction: Scalar, register: number, operand: Operand, immediate = 0): void {
    const { prefix, wide, opcode, digit, immediateBytes = 0 } = instruction;
    this.reserve(longestInstruction);
    const field = digit ?? register;
    const rex = (wide ? 8 : 0) | extensions(field, operand);
    if (prefix) this.byte(prefix);
    if (rex) this.byte(0x40 | rex);
    for (let place = 0; place < opcode.length; place++) this.byte(opcode[place]);
    this.operands(field, operand, 1);
    for (let place = 0; place < immediateBytes; place++) this.byte(immediate >> (8 * place));
  }

  /**
   * `width` is in bytes. `register`, `second` and `operand` go to the fields reg, vvvv and r/m, and an unused
   * field is 0. It takes the shortest prefix that can say all this.
   */
  vector(
    instruction: Vector,
    width: number,
    register: number,
    second: number,
    operand: Operand,
    immediate?: number,
    mask = 0,
  ): void {
    const { prefix, map, vex, evex } = instruction;
    this.reserve(longestInstruction);
    const field = instruction.digit ?? register;
    const isRegister = typeof operand === 'number';
    const broadcast = isRegister ? 0 : operand.broadcast;
    const high = (field | second | (isRegister ? operand : 0)) >> 4;
    const inverted = (~extensions(field, operand) & 7) << 5;
    const middle = ((~second & 15) << 3) | prefix;
    let scale = 1;
    if (vex !== undefined && width < 64 && !(high | mask | broadcast)) {
      const last = middle | ((width >> 5) << 2);
      const isShort = map === 1 && vex === 0 && (inverted & 0x60) === 0x60;
      this.byte(isShort ? 0xc5 : 0xc4);
      if (!isShort) this.byte(inverted | map);
      this.byte(last | (isShort ? inverted & 0x80 : vex << 7));
    } else {
      if (evex === undefined) throw new Error(`${instruction.name} has no EVEX form.`);
      this.byte(0x62);
      this.byte(inverted | (~field & 16) | map);
      this.byte((evex << 7) | middle | 4);
      this.byte(mask | ((width >> 5) << 5) | (broadcast ? 16 : 0) | ((~second & 16) >> 1));
      scale = broadcast || (instruction.bytes ?? width);
    }
    this.byte(instruction.opcode);
    this.operands(field, operand, scale);
    if (immediate !== undefined) this.byte(immediate);
  }

  /** Puts the address of the mark into a register. */
  addressOf(register: number, mark: Mark): void {
    this.relative([0x48 | ((register >> 3) << 2), 0x8d, ((register & 7) << 3) | 5], mark);
  }

  jump(mark: Mark, condition?: keyof typeof conditions): void {
    this.relative(condition ? [0x0f, 0x80 | conditions[condition]] : [0xe9], mark);
  }

  /** Sets a mark at the next instruction. */
  mark(mark: Mark = { position: 0 }): Mark {
    mark.position = this.length;
    return mark;
  }

  finish(): Uint8Array {
    const view = new DataView(this.code.buffer);
    for (const { end, mark } of this.jumps) view.setInt32(end - 4, mark.position - end, true);
    return this.code.subarray(0, this.length);
  }

  private relative(opcode: number[], mark: Mark): void {
    this.bytes([...opcode, 0, 0, 0, 0]);
    this.jumps.push({ end: this.length, mark });
  }

  private reserve(bytes: number): void {
    if (this.length + bytes <= this.code.length) return;
    const larger = new Uint8Array(2 * (this.length + bytes));
    larger.set(this.code);
    this.code = larger;
  }

  private byte(value: number): void {
    this.code[this.length++] = value;
  }

  /** The ModRM byte and what follows it. A displacement of one byte counts in units of `scale`. */
  private operands(register: number, operand: Operand, scale: number): void {
    const field = (register & 7) << 3;
    if (typeof operand === 'number') return this.byte(0xc0 | field | (operand & 7));
    const { base, index, displacement } = operand;
    const units = displacement / scale;
    const isShort = (units << 24) >> 24 === units;
    const mode = isShort ? 0x40 : 0x80;
    if (index < 0 && (base & 7) !== gpr.rsp) this.byte(mode | field | (base & 7));
    else {
      // In the place of an index, rsp means none.
      this.byte(mode | field | gpr.rsp);
      this.byte((((index < 0 ? gpr.rsp : index) & 7) << 3) | (base & 7));
    }
    if (isShort) this.byte(units);
    else for (let shift = 0; shift < 32; shift += 8) this.byte(displacement >> shift);
  }
}

/** The bits R, X and B, which say that a register is past the first eight. For a vector in r/m, X says past sixteen. */
function extensions(register: number, operand: Operand): number {
  const r = (register & 8) >> 1;
  if (typeof operand === 'number') return r | (operand >> 3);
  return r | (operand.index >= 8 ? 2 : 0) | (operand.base >> 3);
}
