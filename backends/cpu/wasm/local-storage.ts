/** A kernel's mutable locals: scalars in Wasm locals while they are few, and the rest in scratch memory. */
import type { LocalId, StatementOf, ValueId } from '../../../core/ir/program.js';
import { walk } from '../../../core/ir/walk.js';
import { parameters } from './assembler.js';
import { i32, v128 } from './opcodes.js';
import type { Mask, Registers, Wide } from './registers.js';

/** Past this, the engine shuffles spilled locals at every branch, and compiles slowly. */
const mostInLocals = 400;

interface Home {
  readonly locals?: Wide;
  readonly offset: number;
  /** Under this mask a set needs no blend, because the other slots will never read the local. */
  readonly owner: Mask | 'none';
}

export class LocalStorage {
  private readonly homes: Home[] = [];
  private readonly scalarsInLocals: boolean;
  private readonly elementBytes: number;
  private readonly address: number;

  constructor(
    private readonly registers: Registers,
    /** The scratch memory used so far. */
    public bytes: number,
  ) {
    let declared = 0;
    walk(registers.kernel.body, ({ kind }) => (declared += +(kind === 'declare')));
    this.scalarsInLocals = declared <= mostInLocals;
    this.elementBytes = 16 * registers.groups;
    this.bytes = Math.ceil(bytes / 64) * 64;
    this.address = registers.code.fresh('i32');
  }

  declare(local: LocalId, owner: Mask | 'none'): void {
    const { registers } = this;
    const { shape } = registers.kernel.locals[local];
    if (shape === 'scalar' && this.scalarsInLocals) {
      const locals = registers.wide('fresh');
      // Clearing it tells the engine that the old contents need not be kept.
      if (owner !== 'none') registers.assign(locals, () => registers.code.splat(0));
      this.homes[local] = { locals, offset: 0, owner };
      return;
    }
    this.homes[local] = { offset: this.bytes, owner };
    this.bytes +=
      this.elementBytes * registers.kernel.lanes ** (shape === 'scalar' ? 0 : shape === 'vector' ? 1 : 2);
  }

  pushGet({ local, index }: StatementOf<'get'>, group: number): void {
    const { code } = this.registers;
    const { locals, offset } = this.homes[local];
    if (locals) code.get(locals[group]);
    else code.access(v128.load, offset + this.pushElement(index) + 16 * group);
  }

  set({ local, index, value }: StatementOf<'set'>, mask: Mask): void {
    const { registers } = this;
    const { code } = registers;
    const { locals, offset, owner } = this.homes[local];
    const blend = mask === owner ? undefined : mask;
    if (locals) {
      registers.assign(locals, (group) => registers.pushVector(value, group), blend);
      return;
    }
    const element = offset + this.pushElement(index);
    code.set(this.address);
    for (let group = 0; group < registers.groups; group++) {
      code.get(this.address);
      registers.pushVector(value, group);
      if (blend)
        code
          .get(this.address)
          .access(v128.load, element + 16 * group)
          .get(blend[group])
          .op(v128.bitSelect);
      code.access(v128.store, element + 16 * group);
    }
  }

  /** Pushes the part of an element's address that varies, and returns the rest. */
  private pushElement(index: readonly ValueId[]): number {
    const { registers } = this;
    const { code, kernel } = registers;
    let offset = 0;
    code.get(parameters.scratch);
    index.forEach((id, axis) => {
      const stride = this.elementBytes * kernel.lanes ** (index.length - 1 - axis);
      const constant = registers.constant(id);
      if (constant !== undefined) offset += constant * stride;
      else {
        registers.pushInteger(id);
        code.integer(stride).op(i32.mul).op(i32.add);
      }
    });
    return offset;
  }
}
