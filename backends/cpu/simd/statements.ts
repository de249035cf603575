/** Emits statements for instances side by side. Control flow becomes masks, and a block is skipped when no slot wants it. */
import type { Block, BufferShape, Statement, StatementOf, ValueId } from '../../../core/ir/program.js';
import { BufferAccess } from './buffer-access.js';
import { LocalStorage } from './local-storage.js';
import { kindOf, type Mask, type Registers, type Wide } from './registers.js';
import { overwrittenSets, repeatableSets } from './sets.js';
import type { Instruction, Label } from './target.js';
import type { Tiled } from './tiles.js';

/** A block this short runs under its mask without a test, since a mispredicted branch costs more. */
const longestUnguarded = 8;

export interface Context {
  readonly mask: Mask;
  /** Where to go when every slot has left the loop whose body this is. */
  readonly exit?: Label;
  /** In such a body: the mask that the loop began with, and the sets that may run under that. */
  readonly outer?: Mask;
  readonly repeatable?: ReadonlySet<Statement>;
  /** Present while only some slots start an instance: tells the values that the others still need. */
  readonly outlives?: (id: ValueId) => boolean;
}

export class StatementEmitter {
  private readonly storage: LocalStorage;
  readonly access: BufferAccess;

  constructor(
    private readonly registers: Registers,
    buffers: readonly BufferShape[],
    private readonly tiles: Tiled['tiles'],
    private readonly instances: Wide,
  ) {
    this.access = new BufferAccess(registers, buffers, instances);
    this.storage = new LocalStorage(registers);
  }

  block(block: Block, context: Context): void {
    const overwritten = overwrittenSets(block);
    this.access.inBlock(() => {
      block.forEach((statement) => {
        if (!overwritten.has(statement)) this.statement(statement, context);
        this.registers.releaseAfter(statement);
      });
    });
  }

  private statement(statement: Statement, context: Context): void {
    const { registers, storage, access } = this;
    switch (statement.kind) {
      case 'apply':
      case 'instance':
      case 'get': {
        const to = this.destination(statement.id, context);
        if (statement.kind === 'get') storage.get(statement, to);
        else if (statement.kind === 'instance') {
          access.instance = statement.id;
          registers.convert(to, this.instances);
        } else if (registers.isShared[statement.id]) this.applyShared(statement, to);
        else this.apply(statement, to);
        return this.keep(statement.id, to, context);
      }
      case 'load':
        return this.load(statement, context);
      case 'store': {
        const from = (this.tiles.get(statement) ?? [statement.value]).map((id) => registers.vector(id!));
        if (from.length > 0) access.store(statement, from, context.mask);
        return;
      }
      case 'declare':
        return storage.declare(statement.local, context.outlives ? 'none' : context.mask);
      case 'set':
        return storage.set(
          statement,
          context.mask,
          context.repeatable?.has(statement) ? context.outer : context.mask,
        );
      case 'when':
        this.arm(statement.body, statement.condition, 'and', context.mask);
        return this.arm(statement.otherwise, statement.condition, 'andNot', context.mask);
      case 'loop':
        return this.loop(statement, context.mask);
      case 'exit':
        registers.compute('andNot', context.mask!, context.mask!, registers.vector(statement.condition));
        access.forgetAddresses();
        return registers.jump(context.exit!, 'none', context.mask!);
      case 'range':
        access.prepare(statement.body);
        return registers.isShared[statement.id]
          ? this.sharedRange(statement, context.mask)
          : this.range(statement, context.mask);
      default:
        throw new Error(`The serial layout left a ${statement.kind} statement.`);
    }
  }

  /** Where to compute a value. `keep` must follow. */
  private destination(id: ValueId, { outlives }: Context): Wide {
    const { registers } = this;
    if (!outlives?.(id)) return registers.define(id, 'value');
    return registers.temporary(registers.isShared[id] ? 'integer' : kindOf(registers.kernel.values[id].type));
  }

  /** Blends a value that outlives the start of an instance with what the other slots hold. */
  private keep(id: ValueId, computed: Wide, { mask, outlives }: Context): void {
    const { registers } = this;
    if (outlives?.(id))
      registers.copy(registers.define(id, 'lasting'), computed, registers.isShared[id] ? undefined : mask);
  }

  private apply({ op, args }: StatementOf<'apply'>, to: Wide): void {
    const { registers } = this;
    const a = registers.vector(args[0]);
    const b = args.length > 1 ? registers.vector(args[1]) : undefined;
    const c = args.length > 2 ? registers.vector(args[2]) : undefined;
    if (op === 'toReal') registers.copy(to, a);
    else if (op === 'toInt') registers.compute('floor', to, a);
    else if (op === 'quotient')
      registers.compute('floor', to, registers.compute('div', registers.temporary('vector'), a, b));
    else registers.compute(op as Instruction, to, a, b, c);
  }

  private applyShared({ op, args }: StatementOf<'apply'>, { 0: to }: Wide): void {
    const { registers } = this;
    const { target } = registers;
    const { 0: a, 1: b } = args.map((id) => registers.integer(id));
    const zero = target.constant('integer', 0);
    if (op === 'neg') target.compute('sub', to, zero, a);
    else if (op === 'abs') target.compute('max', to, a, registers.scalar('sub', zero, a));
    // A division by zero would trap, even in a block that no slot wants.
    else if (op === 'quotient' && !(registers.constant(args[1])! > 0))
      target.compute(op, to, a, registers.scalar('max', b, target.constant('integer', 1)));
    else target.compute(op as Instruction, to, a, b);
  }

  private load(statement: StatementOf<'load'>, context: Context): void {
    const ids = this.tiles.get(statement) ?? [statement.id];
    if (ids.length === 0) return;
    const to = ids.map((id) => this.destination(id!, context));
    this.access.load(statement, to);
    ids.forEach((id, place) => this.keep(id!, to[place], context));
  }

  /** A mask that a loop may narrow. */
  private copy(mask: Mask): Wide {
    const { registers } = this;
    return registers.copy(registers.wide('mask', 'variable'), mask ?? registers.literal('mask', 1));
  }

  private arm(block: Block, condition: ValueId, narrowing: 'and' | 'andNot', outer: Mask): void {
    if (block.length === 0) return;
    const { registers } = this;
    const mask = registers.wide('mask', 'value');
    registers.compute(narrowing, mask, outer ?? registers.literal('mask', 1), registers.vector(condition));
    if (block.length <= longestUnguarded && !block.some((statement) => 'body' in statement))
      this.block(block, { mask });
    else {
      registers.target.block((skip) => {
        registers.jump(skip, 'none', mask);
        this.block(block, { mask });
      });
    }
    registers.release(mask);
  }

  private loop({ limit, body }: StatementOf<'loop'>, outer: Mask): void {
    const { target } = this.registers;
    const mask = this.copy(outer);
    const left = target.register('integer', 'variable');
    target.copy(left, target.constant('integer', limit));
    target.block((exit) =>
      target.loop((again) => {
        this.block(body, { mask, exit, outer, repeatable: repeatableSets(body) });
        target.compute('sub', left, left, target.constant('integer', 1));
        target.jump(again, 'unequal', left, target.constant('integer', 0));
      }),
    );
    this.registers.release([...mask, left]);
  }

  private sharedRange({ id, from, to, body }: StatementOf<'range'>, mask: Mask): void {
    const { registers } = this;
    const { target } = registers;
    const [counter] = registers.define(id, 'variable');
    target.copy(counter, registers.integer(from));
    target.block((empty) => {
      target.jump(empty, 'notLess', counter, registers.integer(to));
      target.loop((again) => {
        this.block(body, { mask });
        target.compute('add', counter, counter, target.constant('integer', 1));
        target.jump(again, 'less', counter, registers.integer(to));
      });
    });
  }

  private range({ id, from, to, body }: StatementOf<'range'>, outer: Mask): void {
    const { registers } = this;
    const { target } = registers;
    const mask = this.copy(outer);
    const counter = registers.copy(registers.define(id, 'variable'), registers.vector(from));
    const narrow = (): Wide => {
      const isInRange = registers.compute('less', registers.temporary('mask'), counter, registers.vector(to));
      return registers.compute('and', mask, mask, isInRange);
    };
    target.block((empty) => {
      registers.jump(empty, 'none', narrow());
      target.loop((again) => {
        this.block(body, { mask });
        registers.compute('add', counter, counter, registers.literal('vector', 1));
        registers.jump(again, 'any', narrow());
      });
    });
    registers.release(mask);
  }
}
