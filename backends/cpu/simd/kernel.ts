/** Emits the function that runs a range of a kernel's instances, several at a time. */
import type { Block, BufferShape, Kernel, Statement, StatementOf } from '../../../core/ir/program.js';
import { countStatements } from '../../../core/ir/walk.js';
import { Claims } from './claims.js';
import { Registers, type Wide } from './registers.js';
import { type SolverShape, solverShapeOf } from './solver-shape.js';
import { StatementEmitter } from './statements.js';
import type { Register, Target } from './target.js';
import { formTiles, type Tiled } from './tiles.js';

/**
 * Slots that finish wait for their neighbours, until the passes that they have idled add up to this much for each
 * slot. Short solves mostly end together, and slots that stay in step skip the same blocks. A slot that has outlasted
 * one wait is not waited for again, so a long solve does not hold up the short ones beside it.
 */
const patience = 4;

class KernelEmitter {
  private readonly statements: StatementEmitter;
  private readonly instances: Wide;

  constructor(
    private readonly registers: Registers,
    private readonly buffers: readonly BufferShape[],
    tiles: Tiled['tiles'],
  ) {
    this.instances = registers.wide('indices', 'lasting');
    this.statements = new StatementEmitter(registers, buffers, tiles, this.instances);
  }

  /** At the end of the range, spare slots repeat the last instance, so no store needs a mask. */
  inLockStep(body: Block): void {
    const { registers } = this;
    const { target } = registers;
    const { first, end } = target;
    const [ranks, last] = [target.register('indices', 'value'), target.register('integer', 'value')];
    target.count(ranks, target.constant('mask', 1));
    target.compute('sub', last, end, this.integer(1));
    target.loop((again) => {
      const numbers = registers.temporary('indices');
      for (const group of numbers) {
        target.compute('add', group, ranks, first);
        target.compute('add', first, first, this.integer(target.slots));
      }
      registers.compute('clamp', this.instances, numbers, registers.alike(last));
      this.statements.block(body, { mask: undefined });
      this.statements.access.prefetch(registers.scalar('add', first, this.integer(registers.slots)));
      target.jump(again, 'less', first, end);
    });
  }

  /** A slot whose instance leaves the main loop takes the next one while its neighbours go on. */
  withRefill({ gate, setUp, main, finish }: SolverShape): void {
    const { registers, statements } = this;
    const { target, kernel } = registers;
    const output = this.buffers.findIndex(({ name }) => name === kernel.outputs[0]);
    const claims = new Claims(registers, this.instances, output);
    const [busy, starting] = [registers.wide('mask', 'lasting'), registers.wide('mask', 'lasting')];
    const passes = registers.wide('vector', 'lasting');
    const start = (block: Block, mask: Wide): void => {
      const early = new Set<Statement>(block);
      statements.block(block, { mask, outlives: (id) => !early.has(registers.lastReader[id]) });
    };
    target.block((done) =>
      target.loop((again) => {
        target.block((exhausted) =>
          target.loop((claimAgain) => {
            let claimed = claims.fill(busy, exhausted);
            if (gate) {
              start(gate.block, claimed);
              claimed = registers.compute(
                'and',
                registers.temporary('mask'),
                claimed,
                registers.vector(gate.condition),
              );
            }
            registers.compute('or', starting, starting, claimed);
            registers.compute('or', busy, busy, claimed);
            // A slot takes another instance if its own was turned away at the gate, or the claim ran out.
            registers.jump(claimAgain, 'any', registers.compute('not', registers.temporary('mask'), busy));
          }),
        );
        registers.jump(done, 'none', busy);
        const awaited = registers.copy(registers.wide('mask', 'variable'), busy);
        target.block((skip) => {
          registers.jump(skip, 'none', starting);
          start(setUp, starting);
          registers.copy(passes, registers.literal('vector', 0), starting);
          statements.access.prefetch(claims.next);
          registers.copy(awaited, starting);
          registers.copy(starting, registers.literal('mask', 0));
        });
        const active = this.iterate(main, busy, awaited, passes);
        const finished = registers.compute('andNot', registers.wide('mask', 'value'), busy, active);
        statements.block(finish, { mask: finished });
        registers.copy(busy, active);
        target.jump(again);
      }),
    );
  }

  /** Runs passes of the main loop until the slots that have left it have waited long enough. Returns the others. */
  private iterate({ limit, body }: StatementOf<'loop'>, busy: Wide, awaited: Wide, passes: Wide): Wide {
    const { registers } = this;
    const { target } = registers;
    const wait = target.register('integer', 'variable');
    const active = registers.copy(registers.wide('mask', 'variable'), busy);
    target.copy(wait, this.integer(patience * registers.slots));
    target.block((exit) =>
      target.loop((again) => {
        this.statements.block(body, { mask: active, exit });
        registers.compute('add', passes, passes, registers.literal('vector', 1));
        const mayGoOn = registers.compute(
          'less',
          registers.temporary('mask'),
          passes,
          registers.literal('vector', limit),
        );
        registers.compute('and', active, active, mayGoOn);
        registers.jump(exit, 'none', registers.compute('and', registers.temporary('mask'), active, awaited));
        for (const waiting of registers.compute('andNot', registers.temporary('mask'), busy, active)) {
          const [count] = registers.temporary('integer');
          target.count(count, waiting);
          target.compute('sub', wait, wait, count);
        }
        target.jump(again, 'notLess', wait, this.integer(0));
      }),
    );
    return active;
  }

  private integer(value: number): Register {
    return this.registers.target.constant('integer', value);
  }
}

/** Returns how many instances the function runs side by side. */
export function emitKernel(source: Kernel, buffers: readonly BufferShape[], target: Target): number {
  const { kernel, tiles } = formTiles(source, target.tile);
  const solver = solverShapeOf(kernel);
  // A small solver is bound by latency and branches, and gains from a second vector. A larger one runs out of registers.
  const groups = solver && countStatements(kernel.body) <= target.largestDoubled ? 2 : 1;
  const registers = new Registers(target, kernel, groups);
  const emitter = new KernelEmitter(registers, buffers, tiles);
  if (solver) emitter.withRefill(solver);
  else emitter.inLockStep(kernel.body);
  return registers.slots;
}
