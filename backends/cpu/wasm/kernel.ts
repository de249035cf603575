/** Emits the function that runs a range of a kernel's instances, several at a time. */
import type { Block, BufferShape, Kernel, Statement, StatementOf } from '../../../core/ir/program.js';
import { countStatements } from '../../../core/ir/walk.js';
import { Assembler, parameters } from './assembler.js';
import { Claims } from './claims.js';
import { control, type FloatType, i32, v128 } from './opcodes.js';
import { Registers, type Wide } from './registers.js';
import { type SolverShape, solverShapeOf } from './solver-shape.js';
import { StatementEmitter } from './statements.js';

/**
 * A slot that finishes waits this many passes for its neighbours. Short solves mostly end together, and slots
 * that stay in step skip the same blocks. While waits fail they are by turns one pass longer and one shorter:
 * with equal waits, slots that a long solve has put out of step would stay so.
 */
const patience = 1;

/** A solver this small is bound by latency and branches, and gains from a second vector. A larger one runs out of registers. */
const largestDoubled = 1400;

export interface EmittedKernel {
  readonly code: Uint8Array;
  readonly scratchBytes: number;
  /** How many instances it runs side by side. */
  readonly slots: number;
}

class KernelEmitter {
  private readonly code: Assembler;
  private readonly registers: Registers;
  private readonly statements: StatementEmitter;
  private readonly instances: number[];
  private readonly claims: Claims;

  constructor(kernel: Kernel, buffers: readonly BufferShape[], float: FloatType, groups: number) {
    this.code = new Assembler(float);
    this.registers = new Registers(this.code, kernel, groups);
    this.instances = Array.from({ length: this.registers.slots }, () => this.code.fresh('i32'));
    this.statements = new StatementEmitter(this.registers, buffers, this.instances);
    this.claims = new Claims(
      this.registers,
      this.instances,
      buffers.findIndex(({ name }) => name === kernel.outputs[0]),
    );
  }

  emit(): EmittedKernel {
    const { kernel, slots } = this.registers;
    const solver = solverShapeOf(kernel);
    if (solver) this.withRefill(solver);
    else this.inLockStep(kernel.body);
    return { code: this.code.finish(), scratchBytes: this.statements.storage.bytes, slots };
  }

  /** At the end of the range, spare slots repeat the first slot's instance, so no store needs a mask. */
  private inLockStep(body: Block): void {
    const { code, instances } = this;
    const { first, end } = parameters;
    code.nest('loop', (again) => {
      instances.forEach((instance, slot) => {
        code.get(first).integer(slot).op(i32.add).tee(instance);
        code.get(first).get(instance).get(end).op(i32.less).op(control.select).set(instance);
      });
      this.statements.block(body, { mask: undefined });
      code.get(first).integer(instances.length).op(i32.add).tee(first).get(end).op(i32.less).branchIf(again);
    });
  }

  /** A slot whose instance leaves the main loop takes the next one while its neighbours go on. */
  private withRefill({ gate, setUp, main, finish }: SolverShape): void {
    const { code, registers, statements } = this;
    const [busy, active, claimed, starting, finished, passes] = Array.from({ length: 6 }, () =>
      registers.wide('fresh'),
    );
    const start = (block: Block, mask: Wide): void => {
      const early = new Set<Statement>(block);
      statements.block(block, { mask, outlives: (id) => !early.has(registers.lastReader[id]) });
    };
    code.nest('block', (done) =>
      code.nest('loop', (again) => {
        code.nest('loop', (claimAgain) => {
          this.claims.fill(busy, claimed);
          if (gate) start(gate.block, claimed);
          registers.assign(starting, (group) => {
            code.get(claimed[group]);
            if (gate) {
              registers.pushVector(gate.condition, group);
              code.op(v128.and);
            }
            code.get(starting[group]).op(v128.or);
          });
          registers.assign(busy, (group) => code.get(busy[group]).get(starting[group]).op(v128.or));
          // A slot whose instance was turned away at the gate takes another.
          registers.pushAny(
            registers.assign(claimed, (group) => code.get(claimed[group]).get(busy[group]).op(v128.andNot)),
          );
          code.branchIf(claimAgain);
        });
        registers.pushAny(starting);
        code.nest('if', () => {
          start(setUp, starting);
          registers.assign(passes, (group) => code.get(passes[group]).get(starting[group]).op(v128.andNot));
          registers.assign(starting, () => code.splat(0));
        });
        registers.pushAny(registers.assign(active, (group) => code.get(busy[group])));
        code.op(i32.isZero).branchIf(done);
        this.iterate(main, busy, active, finished, passes);
        registers.assign(finished, (group) => code.get(busy[group]).get(active[group]).op(v128.xor));
        statements.block(finish, { mask: finished });
        registers.assign(busy, (group) => code.get(active[group]));
        code.branch(again);
      }),
    );
  }

  /** Runs passes of the main loop until some slot has left it and has waited long enough. */
  private iterate(
    { limit, body }: StatementOf<'loop'>,
    busy: Wide,
    active: Wide,
    finished: Wide,
    passes: Wide,
  ): void {
    const { code, registers } = this;
    const { add, less } = code.float.ops;
    const [wait, swing] = [code.fresh('i32'), code.fresh('i32')];
    code.integer(patience).get(swing).op(i32.add).set(wait);
    code.nest('block', (exit) =>
      code.nest('loop', (again) => {
        this.statements.block(body, { mask: active, exit });
        registers.assign(active, (group) => {
          code.get(passes[group]).splat(1).op(add).tee(passes[group]);
          code.splat(limit).op(less).get(active[group]).op(v128.and);
        });
        registers.assign(finished, (group) => code.get(busy[group]).get(active[group]).op(v128.xor));
        registers.pushAny(active);
        code.op(i32.isZero).branchIf(exit);
        code.get(wait);
        registers.pushAny(finished);
        code.op(i32.sub).tee(wait).integer(-1).op(i32.equal).op(i32.isZero).branchIf(again);
      }),
    );
    // swing = any slot is still active ? (swing == 1 ? -1 : 1) : 0
    code.integer(-1).integer(1).get(swing).integer(1).op(i32.equal).op(control.select).integer(0);
    registers.pushAny(active);
    code.op(control.select).set(swing);
  }
}

export function emitKernel(kernel: Kernel, buffers: readonly BufferShape[], float: FloatType): EmittedKernel {
  const groups = solverShapeOf(kernel) && countStatements(kernel.body) <= largestDoubled ? 2 : 1;
  return new KernelEmitter(kernel, buffers, float, groups).emit();
}
