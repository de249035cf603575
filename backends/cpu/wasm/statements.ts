/** Emits statements for instances side by side. Control flow becomes masks, and a block is skipped when no slot wants it. */
import type { Block, BufferShape, Statement, StatementOf, ValueId } from '../../../core/ir/program.js';
import { pushOperation, pushSharedOperation } from './arithmetic.js';
import type { Label } from './assembler.js';
import { BufferAccess } from './buffer-access.js';
import { LocalStorage } from './local-storage.js';
import { i32, v128 } from './opcodes.js';
import type { Mask, Registers, Wide } from './registers.js';

/** A block this short runs under its mask without a test, since a mispredicted branch costs more. */
const longestUnguarded = 8;

export interface Context {
  readonly mask: Mask;
  /** Where to go when every slot has left the loop whose body this is. */
  readonly exit?: Label;
  /** Present while only some slots start an instance: tells the values that the others still need. */
  readonly outlives?: (id: ValueId) => boolean;
}

export class StatementEmitter {
  readonly storage: LocalStorage;
  private readonly access: BufferAccess;

  constructor(
    private readonly registers: Registers,
    buffers: readonly BufferShape[],
    private readonly instances: readonly number[],
  ) {
    this.access = new BufferAccess(registers, buffers, instances);
    this.storage = new LocalStorage(registers, this.access.discardBytes);
  }

  block(block: Block, context: Context): void {
    this.access.inBlock(() => {
      block.forEach((statement) => {
        this.statement(statement, context);
        this.registers.releaseAfter(statement);
      });
    });
  }

  private statement(statement: Statement, context: Context): void {
    const { registers, storage, access } = this;
    switch (statement.kind) {
      case 'apply':
        if (!registers.isShared[statement.id]) {
          return this.define(statement.id, context, (group) => pushOperation(registers, statement, group));
        }
        return this.define(statement.id, context, () => pushSharedOperation(registers, statement));
      case 'instance':
        access.instance = statement.id;
        return this.define(statement.id, context, (group) => this.pushInstances(group));
      case 'load':
        return this.define(statement.id, context, (group) => {
          access.pushLoad(statement, group);
          if (registers.isShared[statement.id])
            registers.code.op(registers.code.float.ops.truncate).op(i32.extractLane, 0);
        });
      case 'store':
        return access.store(statement, context.mask);
      case 'declare':
        return storage.declare(statement.local, context.outlives ? 'none' : context.mask);
      case 'get':
        return this.define(statement.id, context, (group) => storage.pushGet(statement, group));
      case 'set':
        return storage.set(statement, context.mask);
      case 'when':
        this.arm(statement.body, statement.condition, true, context.mask);
        return this.arm(statement.otherwise, statement.condition, false, context.mask);
      case 'loop':
        return this.loop(statement, context.mask);
      case 'exit':
        this.narrow(context.mask!, context.mask, statement.condition, false);
        access.forgetAddresses();
        return this.leaveIfNone(context.mask!, context.exit!);
      case 'range':
        return registers.isShared[statement.id]
          ? this.sharedRange(statement, context.mask)
          : this.range(statement, context.mask);
      default:
        throw new Error(`The serial layout left a ${statement.kind} statement.`);
    }
  }

  private define(id: ValueId, { mask, outlives }: Context, push: (group: number) => void): void {
    const { registers } = this;
    const lasting = outlives?.(id) ?? false;
    registers.assign(
      registers.define(id, lasting),
      push,
      lasting && !registers.isShared[id] ? mask : undefined,
    );
  }

  private pushInstances(group: number): void {
    const { code, slotsInGroup } = this.registers;
    const { fromInteger, splat, replaceLane } = code.float.ops;
    for (let slot = 0; slot < slotsInGroup; slot++) {
      code.get(this.instances[group * slotsInGroup + slot]).op(fromInteger);
      if (slot === 0) code.op(splat);
      else code.op(replaceLane, slot);
    }
  }

  /** Sets `target` to the slots of `mask` where the condition is `wanted`. */
  private narrow(target: Wide, mask: Mask, condition: ValueId, wanted: boolean): Wide {
    const { registers } = this;
    return registers.assign(target, (group) => {
      if (mask) registers.code.get(mask[group]);
      registers.pushVector(condition, group);
      if (mask) registers.code.op(wanted ? v128.and : v128.andNot);
      else if (!wanted) registers.code.op(v128.not);
    });
  }

  private copy(mask: Mask): Wide {
    const { registers } = this;
    return registers.assign(registers.wide(), (group) =>
      mask ? registers.code.get(mask[group]) : registers.code.mask(() => true),
    );
  }

  private leaveIfNone(mask: Wide, exit: Label): void {
    this.registers.pushAny(mask);
    this.registers.code.op(i32.isZero).branchIf(exit);
  }

  private arm(block: Block, condition: ValueId, wanted: boolean, outer: Mask): void {
    if (block.length === 0) return;
    const { registers } = this;
    const mask = this.narrow(registers.wide(), outer, condition, wanted);
    if (block.length <= longestUnguarded && !block.some((statement) => 'body' in statement))
      this.block(block, { mask });
    else {
      registers.pushAny(mask);
      registers.code.nest('if', () => this.block(block, { mask }));
    }
    registers.code.release(mask);
  }

  private loop({ limit, body }: StatementOf<'loop'>, outer: Mask): void {
    const { code } = this.registers;
    const mask = this.copy(outer);
    const left = code.borrow('i32');
    code.integer(limit).set(left);
    code.nest('block', (exit) =>
      code.nest('loop', (again) => {
        this.block(body, { mask, exit });
        code.get(left).integer(1).op(i32.sub).tee(left).branchIf(again);
      }),
    );
    code.release([...mask, left]);
  }

  private sharedRange({ id, from, to, body }: StatementOf<'range'>, mask: Mask): void {
    const { registers } = this;
    const { code } = registers;
    const [counter] = registers.define(id);
    const pushInRange = (): void => {
      code.tee(counter);
      registers.pushInteger(to);
      code.op(i32.less);
    };
    registers.pushInteger(from);
    pushInRange();
    code.nest('if', () =>
      code.nest('loop', (again) => {
        this.block(body, { mask });
        code.get(counter).integer(1).op(i32.add);
        pushInRange();
        code.branchIf(again);
      }),
    );
  }

  private range({ id, from, to, body }: StatementOf<'range'>, outer: Mask): void {
    const { registers } = this;
    const { code } = registers;
    const mask = this.copy(outer);
    const counter = registers.assign(registers.define(id), (group) => registers.pushVector(from, group));
    code.nest('block', (exit) =>
      code.nest('loop', (again) => {
        registers.assign(mask, (group) => {
          code.get(counter[group]);
          registers.pushVector(to, group);
          code.op(code.float.ops.less).get(mask[group]).op(v128.and);
        });
        this.leaveIfNone(mask, exit);
        this.block(body, { mask });
        registers.assign(counter, (group) => code.get(counter[group]).splat(1).op(code.float.ops.add));
        code.branch(again);
      }),
    );
    code.release(mask);
  }
}
