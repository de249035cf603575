/**
 * Where a kernel's values live. Each SIMD slot runs its own instance, and a value is `groups` vectors wide.
 * Conditions are masks and integers are whole floats, so one set of instructions serves every type. The
 * exception is an integer that all instances share, such as a loop counter, which is a plain i32.
 */
import type { Kernel, Statement, ValueId } from '../../../core/ir/program.js';
import { blocksOf, operandsOf, walk } from '../../../core/ir/walk.js';
import type { Assembler } from './assembler.js';
import { i32, v128 } from './opcodes.js';

/** One v128 local for each group. */
export type Wide = readonly number[];

/** The slots whose instances are really at this point of the kernel. Undefined means all. */
export type Mask = Wide | undefined;

function sharedIntegers({ values, body }: Kernel): boolean[] {
  const shared = values.map(({ type, constant }) => type === 'int' && constant !== undefined);
  walk(body, (statement) => {
    const { kind } = statement;
    if ((kind === 'apply' || kind === 'range' || kind === 'load') && values[statement.id].type === 'int') {
      shared[statement.id] = operandsOf(statement).every((operand) => shared[operand]);
    }
  });
  return shared;
}

/** For each value, the last statement of its own block that reads it or holds a statement that does. */
function lastReaders({ values, body }: Kernel): Statement[] {
  const last = new Array<Statement>(values.length);
  const depths = new Int32Array(values.length).fill(-1);
  const path: Statement[] = [];
  const read = (id: ValueId): void => {
    if (depths[id] >= 0) last[id] = path[depths[id]];
  };
  const visit = (statement: Statement): void => {
    path.push(statement);
    operandsOf(statement).forEach(read);
    if ('id' in statement) {
      depths[statement.id] = path.length - 1;
      last[statement.id] = statement;
    }
    if ('body' in statement) blocksOf(statement).forEach((block) => block.forEach(visit));
    path.pop();
  };
  body.forEach(visit);
  return last;
}

export class Registers {
  readonly slotsInGroup: number;
  readonly slots: number;
  readonly isShared: readonly boolean[];
  readonly lastReader: readonly Statement[];
  private readonly homes: Wide[] = [];
  private readonly expiring = new Map<Statement, Wide>();

  constructor(
    readonly code: Assembler,
    readonly kernel: Kernel,
    readonly groups: number,
  ) {
    this.slotsInGroup = 16 / code.float.bytes;
    this.slots = groups * this.slotsInGroup;
    this.isShared = sharedIntegers(kernel);
    this.lastReader = lastReaders(kernel);
  }

  constant(id: ValueId): number | undefined {
    return this.kernel.values[id].constant;
  }

  wide(from: 'borrow' | 'fresh' = 'borrow'): Wide {
    const locals = new Array<number>(this.groups);
    for (let group = 0; group < this.groups; group++) locals[group] = this.code[from]('v128');
    return locals;
  }

  /** Sets each group of `target` to what `push` leaves on the stack, in the slots of `mask`. */
  assign(target: Wide, push: (group: number) => void, mask?: Mask): Wide {
    for (let group = 0; group < target.length; group++) {
      push(group);
      if (mask) this.code.get(target[group]).get(mask[group]).op(v128.bitSelect);
      this.code.set(target[group]);
    }
    return target;
  }

  /** Gives a value its locals until its last reader has been emitted, or for good if it is `lasting`. */
  define(id: ValueId, lasting = false): Wide {
    const from = lasting ? 'fresh' : 'borrow';
    const home = this.isShared[id] ? [this.code[from]('i32')] : this.wide(from);
    if (!lasting) {
      const reader = this.lastReader[id];
      this.expiring.set(reader, this.expiring.get(reader)?.concat(home) ?? home);
    }
    return (this.homes[id] = home);
  }

  releaseAfter(statement: Statement): void {
    const locals = this.expiring.get(statement);
    if (locals) this.code.release(locals);
  }

  pushVector(id: ValueId, group: number): void {
    const { code } = this;
    const { type, constant } = this.kernel.values[id];
    if (constant !== undefined && type === 'bool') code.mask(() => constant === 1);
    else if (constant !== undefined) code.splat(constant);
    else if (this.isShared[id])
      code.get(this.homes[id][0]).op(code.float.ops.fromInteger).op(code.float.ops.splat);
    else code.get(this.homes[id][group]);
  }

  /** One slot of an integer, as an i32. */
  pushInteger(id: ValueId, slot = 0): void {
    const { code, slotsInGroup } = this;
    const constant = this.constant(id);
    if (constant !== undefined) code.integer(constant);
    else if (this.isShared[id]) code.get(this.homes[id][0]);
    else {
      code.get(this.homes[id][Math.floor(slot / slotsInGroup)]).op(code.float.ops.truncate);
      code.op(i32.extractLane, slot % slotsInGroup);
    }
  }

  /** An i32 that is 1 when any slot of the mask is set. */
  pushAny(mask: Wide): void {
    mask.forEach((local, group) => (group === 0 ? this.code.get(local) : this.code.get(local).op(v128.or)));
    this.code.op(v128.anyTrue);
  }

  /** An i32 that is nonzero when that slot of the mask is set. */
  pushSlot(mask: Wide, slot: number): void {
    const { code, slotsInGroup } = this;
    code.get(mask[Math.floor(slot / slotsInGroup)]).op(code.float.ops.bitmask);
    code.integer(1 << (slot % slotsInGroup)).op(i32.and);
  }
}
