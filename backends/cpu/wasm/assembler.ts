/** Writes WebAssembly functions and wraps them in a module. */
import type { FloatType } from '../float.js';
import type { Label } from '../simd/target.js';
import { control, i32, type Opcode, signed, unsigned, v128, valueTypes } from './opcodes.js';

export type LocalType = keyof typeof valueTypes;

/** Every function takes three i32: the first instance, the end, and the address of its scratch memory. */
export const parameters = { first: 0, end: 1, scratch: 2 };
const parameterCount = 3;
const longestInstruction = 32;

type Bytes = ArrayLike<number>;

export class Assembler {
  private code = new Uint8Array(2 ** 14);
  private length = 0;
  private readonly types: LocalType[] = [];
  private readonly splats = new Map<number | '-0', Opcode>();
  private depth = 0;

  constructor(readonly float: FloatType) {}

  /** A local that nothing has used, and so holds zero. */
  fresh(type: LocalType): number {
    return parameterCount + this.types.push(type) - 1;
  }

  op(opcode: Opcode, immediate?: number): this {
    if (this.length + longestInstruction > this.code.length)
      this.code = join([this.code, new Uint8Array(this.length)]);
    for (let index = 0; index < opcode.length; index++) this.code[this.length++] = opcode[index];
    if (immediate === undefined) return this;
    // As `unsigned`, without an array for each instruction.
    for (; immediate >= 0x80; immediate >>>= 7) this.code[this.length++] = (immediate & 0x7f) | 0x80;
    this.code[this.length++] = immediate;
    return this;
  }

  get(local: number): this {
    return this.op(control.get, local);
  }

  set(local: number): this {
    return this.op(control.set, local);
  }

  tee(local: number): this {
    return this.op(control.tee, local);
  }

  integer(value: number): this {
    return this.op(i32.constant).op(signed(value));
  }

  /** A vector with `value` in every slot. */
  splat(value: number): this {
    // A map takes -0 for 0.
    const key = Object.is(value, -0) ? '-0' : value;
    const bytes =
      this.splats.get(key) ??
      Array.from(new Uint8Array(new this.float.Array(16 / this.float.bytes).fill(value).buffer));
    this.splats.set(key, bytes);
    return this.op(v128.constant).op(bytes);
  }

  /** A mask that is the same in every slot. */
  mask(isSet: boolean): this {
    return this.op(v128.constant).op(new Array<number>(16).fill(isSet ? 0xff : 0));
  }

  /** A load or store, with no promise of alignment. */
  access(opcode: Opcode, offset: number): this {
    return this.op(opcode, 0).op([], offset);
  }

  /** A label is the depth of its block. */
  nest(kind: 'block' | 'loop', body: (label: Label) => void): this {
    this.op(control[kind]);
    body(++this.depth);
    this.depth--;
    return this.op(control.end);
  }

  branch(label: Label): this {
    return this.op(control.branch, this.depth - label);
  }

  branchIf(label: Label): this {
    return this.op(control.branchIf, this.depth - label);
  }

  finish(): Uint8Array {
    return sized(
      join([
        unsigned(this.types.length),
        this.types.flatMap((type) => [1, valueTypes[type]]),
        this.code.subarray(0, this.length),
        control.end,
      ]),
    );
  }
}

function join(parts: readonly Bytes[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

function sized(bytes: Bytes): Uint8Array {
  return join([unsigned(bytes.length), bytes]);
}

function list(items: readonly Bytes[]): Uint8Array {
  return join([unsigned(items.length), ...items]);
}

function name(text: string): Uint8Array {
  return sized(new TextEncoder().encode(text));
}

function section(id: number, items: readonly Bytes[]): Uint8Array {
  return join([[id], sized(list(items))]);
}

/** A module that imports `host.memory` and exports each function under its name. */
export function assembleModule(
  functions: ReadonlyMap<string, Uint8Array>,
  shared: boolean,
): Uint8Array<ArrayBuffer> {
  const header = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
  const signature = [0x60, ...list(Array.from({ length: parameterCount }, () => [valueTypes.i32])), 0];
  const memory = [...name('host'), ...name('memory'), 0x02, shared ? 0x03 : 0x01, 0, ...unsigned(65536)];
  const names = [...functions.keys()];
  return join([
    header,
    section(1, [signature]),
    section(2, [memory]),
    section(
      3,
      names.map(() => [0]),
    ),
    section(
      7,
      names.map((text, index) => [...name(text), 0x00, ...unsigned(index)]),
    ),
    section(10, [...functions.values()]),
  ]);
}
