/**
 * The warp layout, after Kim, Pacaud, Kim and Anitescu (2021): a lane becomes a GPU thread. Every thread holds
 * its own copy of each scalar and its own element of most vectors, and matrices lie in shared memory.
 *
 * Small warps are packed several to a workgroup. Barriers need the whole workgroup, so it then takes every
 * branch that any of its warps takes, and a mask keeps the others from changing anything.
 */
import type { Operation } from '../ir/operations.js';
import type {
  Block,
  Kernel,
  Local,
  LocalId,
  Statement,
  StatementOf,
  Type,
  ValueId,
  ValueInfo,
} from '../ir/program.js';
import { staticIntegers } from '../ir/walk.js';
import { type BarrierPlan, planBarriers } from './warp-barriers.js';
import { gatherFills, setsWholeRow } from './warp-gather.js';
import type { ThreadKernel, ThreadStatement } from './warp-ir.js';
import { shapeWarp, shapeWorkgroup, type WarpTarget, type Workgroup } from './warp-shape.js';
import { planStorage, type StoragePlan } from './warp-storage.js';

export interface WarpKernel extends ThreadKernel {
  readonly workgroup: Workgroup;
}

/** Whether the thread's warp takes part, or undefined where all do. */
type Mask = ValueId | undefined;

const longestRange = 2 ** 31 - 1;

class WarpLayout {
  private readonly values: ValueInfo[];
  private readonly locals: Local[];
  private readonly isStatic: boolean[];
  /** The mask under which each local was declared. Under that same mask, nothing is lost by setting it. */
  private readonly homes = new Map<LocalId, Mask>();
  private readonly lane: ValueId;
  private readonly isLeader: ValueId;
  private output: ThreadStatement[] = [];
  private insideLanes = false;

  constructor(
    private readonly kernel: Kernel,
    private readonly workgroup: Workgroup,
    private readonly storage: StoragePlan,
    private readonly barriers: BarrierPlan,
  ) {
    this.values = [...kernel.values];
    this.locals = kernel.locals.map(({ type }) => ({ type, shape: 'scalar' }));
    this.isStatic = staticIntegers(kernel);
    this.lane = this.define('int', (id) => ({ kind: 'lane', id }));
    this.isLeader = this.apply('bool', 'equal', this.lane, this.integer(0));
  }

  run(): WarpKernel {
    const { kernel, workgroup, values, locals } = this;
    const mask = workgroup.warps > 1 ? this.define('bool', (id) => ({ kind: 'occupied', id })) : undefined;
    this.block(kernel.body, mask);
    return { ...kernel, values, locals, body: this.output, workgroup };
  }

  private define(type: Type, statement: (id: ValueId) => ThreadStatement): ValueId {
    const id = this.values.push({ type }) - 1;
    this.output.push(statement(id));
    return id;
  }

  private apply(type: Type, op: Operation, ...args: ValueId[]): ValueId {
    return this.define(type, (id) => ({ kind: 'apply', id, op, args }));
  }

  private integer(constant: number): ValueId {
    return this.values.push({ type: 'int', constant }) - 1;
  }

  private both(mask: Mask, condition: ValueId): ValueId {
    return mask === undefined ? condition : this.apply('bool', 'and', mask, condition);
  }

  private not(condition: ValueId): ValueId {
    return this.apply('bool', 'not', condition);
  }

  private any(condition: ValueId): ValueId {
    return this.define('bool', (id) => ({ kind: 'any', id, condition }));
  }

  private variable(first: ValueId): LocalId {
    const local = this.locals.push({ type: this.values[first].type, shape: 'scalar' }) - 1;
    this.output.push({ kind: 'declare', local });
    this.assign(local, first);
    return local;
  }

  private current(local: LocalId): ValueId {
    return this.define(this.locals[local].type, (id) => ({ kind: 'get', id, local, index: [] }));
  }

  private assign(local: LocalId, value: ValueId): void {
    this.output.push({ kind: 'set', local, index: [], value });
  }

  private nested(record: () => void): ThreadStatement[] {
    const outer = this.output;
    const inner: ThreadStatement[] = (this.output = []);
    record();
    this.output = outer;
    return inner;
  }

  /** Neighbours under one condition share a branch. */
  private guarded(condition: Mask, record: () => void): void {
    if (condition === undefined) return record();
    const outer = this.output;
    const last = outer.at(-1);
    const joins = last?.kind === 'when' && last.condition === condition && last.otherwise.length === 0;
    this.output = joins ? (last.body as ThreadStatement[]) : [];
    if (!joins) outer.push({ kind: 'when', condition, body: this.output, otherwise: [] });
    record();
    this.output = outer;
  }

  /** Outside `lanes`, one thread writes for all. */
  private writing(mask: Mask, record: () => void): void {
    this.guarded(mask, () => this.guarded(this.insideLanes ? undefined : this.isLeader, record));
  }

  /** Columns lie end to end, so that lanes that read along their own rows meet no bank conflict. */
  private address(local: LocalId, [row, column]: readonly ValueId[]): ValueId {
    let known = this.storage.addresses.get(local)!;
    const terms: ValueId[] = [];
    const strides: [ValueId | undefined, number][] = [
      [row, 1],
      [column, this.kernel.lanes],
    ];
    for (const [index, stride] of strides) {
      if (index === undefined) continue;
      const { constant } = this.values[index];
      if (constant !== undefined) known += constant * stride;
      else terms.push(stride === 1 ? index : this.apply('int', 'mul', index, this.integer(stride)));
    }
    return terms.reduce((sum, term) => this.apply('int', 'add', sum, term), this.integer(known));
  }

  private block(block: Block, mask: Mask): void {
    for (const statement of block) this.statement(statement, mask);
  }

  private statement(statement: Statement, mask: Mask): void {
    for (const space of this.barriers.before.get(statement) ?? [])
      this.output.push({ kind: 'barrier', buffers: space === 'buffers' });
    const together = this.barriers.together.has(statement);
    switch (statement.kind) {
      case 'declare':
        this.homes.set(statement.local, mask);
        if (!this.storage.addresses.has(statement.local)) this.output.push(statement);
        return;
      case 'get':
        return this.get(statement);
      case 'set':
        return this.set(statement, mask);
      case 'store':
        return this.writing(mask, () => this.output.push(statement));
      case 'reduce':
        return this.reduce(statement);
      case 'lanes':
        return this.lanes(statement, mask);
      case 'when':
        return together ? this.whenTogether(statement, mask) : this.alone(statement, mask);
      case 'loop':
        return together ? this.loopTogether(statement, mask) : this.alone(statement, mask);
      case 'range':
        return together ? this.rangeTogether(statement, mask) : this.alone(statement, mask);
      default:
        this.output.push(statement);
    }
  }

  private get({ id, local, index }: StatementOf<'get'>): void {
    if (this.storage.addresses.has(local))
      this.output.push({ kind: 'read', id, address: this.address(local, index) });
    else if (index.length === 0 || this.insideLanes) this.output.push({ kind: 'get', id, local, index: [] });
    else this.output.push({ kind: 'broadcast', id, value: this.current(local), lane: index[0] });
  }

  private set(statement: StatementOf<'set'>, mask: Mask): void {
    const { local, index, value } = statement;
    if (this.storage.addresses.has(local)) {
      const mirrored =
        this.kernel.locals[local].shape === 'symmetric' && index[0] !== index[1] && !setsWholeRow(statement);
      return this.writing(mask, () => {
        for (const at of mirrored ? [index, index.toReversed()] : [index])
          this.output.push({ kind: 'write', address: this.address(local, at), value });
      });
    }
    let condition = this.homes.get(local) === mask ? undefined : mask;
    if (index.length > 0 && !this.insideLanes)
      condition = this.both(condition, this.apply('bool', 'equal', this.lane, index[0]));
    if (condition === undefined) return this.assign(local, value);
    this.assign(local, this.apply(this.locals[local].type, 'select', condition, value, this.current(local)));
  }

  private reduce({ id, op, local }: StatementOf<'reduce'>): void {
    if (!this.storage.addresses.has(local)) {
      this.output.push({ kind: 'combine', id, op, value: this.current(local) });
      return;
    }
    const address = this.address(local, [this.lane]);
    const value = this.define('real', (read) => ({ kind: 'read', id: read, address }));
    this.output.push({ kind: 'combine', id, op, value });
  }

  /** Whether any thread may run it, to no effect where a mask says so. */
  private isInRegisters(statement: Statement): boolean {
    return 'local' in statement ? !this.storage.addresses.has(statement.local) : statement.kind === 'apply';
  }

  private lanes({ id, from, to, body }: StatementOf<'lanes'>, outerMask: Mask): void {
    // Without a branch, the threads past the last lane compute too, and nothing reads what they hold.
    const branchFree = body.every((statement) => this.isInRegisters(statement));
    let mask = outerMask;
    if (this.values[from].constant !== 0)
      mask = this.both(mask, this.apply('bool', 'lessOrEqual', from, this.lane));
    if (this.values[to].constant !== (branchFree ? this.kernel.lanes : this.workgroup.width))
      mask = this.both(mask, this.apply('bool', 'less', this.lane, to));
    this.insideLanes = true;
    this.guarded(branchFree ? undefined : mask, () => {
      this.output.push({ kind: 'lane', id });
      this.block(body, branchFree ? mask : undefined);
    });
    this.insideLanes = false;
  }

  /** A branch or loop with no barrier in it stays as it is. */
  private alone(statement: StatementOf<'when' | 'loop' | 'range'>, mask: Mask): void {
    const inner = (block: Block): ThreadStatement[] => this.nested(() => this.block(block, undefined));
    const body = inner(statement.body);
    const copy =
      statement.kind === 'when'
        ? { ...statement, body, otherwise: inner(statement.otherwise) }
        : { ...statement, body };
    this.guarded(mask, () => this.output.push(copy));
  }

  private whenTogether({ condition, body, otherwise }: StatementOf<'when'>, mask: Mask): void {
    const branch = (taken: ValueId, block: Block, other: Block): void => {
      this.output.push({
        kind: 'when',
        condition: this.any(taken),
        body: this.nested(() => this.block(block, mask === undefined ? undefined : taken)),
        otherwise: this.nested(() => this.block(other, undefined)),
      });
    };
    if (mask === undefined) return branch(condition, body, otherwise);
    branch(this.both(mask, condition), body, []);
    if (otherwise.length > 0) branch(this.both(mask, this.not(condition)), otherwise, []);
  }

  private loopTogether({ limit, body }: StatementOf<'loop'>, outerMask: Mask): void {
    const looping = outerMask === undefined ? undefined : this.variable(outerMask);
    const passes = this.nested(() => {
      let mask = looping === undefined ? undefined : this.current(looping);
      for (const statement of body) {
        if (statement.kind !== 'exit') {
          this.statement(statement, mask);
          continue;
        }
        const stays = this.both(mask, this.not(statement.condition));
        if (looping !== undefined) this.assign(looping, (mask = stays));
        this.output.push({ kind: 'exit', condition: this.not(this.any(stays)) });
      }
    });
    this.output.push({ kind: 'loop', limit, body: passes });
  }

  private rangeTogether(statement: StatementOf<'range'>, mask: Mask): void {
    const { id, from, to, body } = statement;
    if (this.isStatic[id]) {
      this.output.push({ ...statement, body: this.nested(() => this.block(body, mask)) });
      return;
    }
    const counter = this.variable(from);
    const passes = this.nested(() => {
      this.output.push({ kind: 'get', id, local: counter, index: [] });
      const stays = this.both(mask, this.apply('bool', 'less', id, to));
      this.output.push({ kind: 'exit', condition: this.not(this.any(stays)) });
      this.block(body, mask === undefined ? undefined : stays);
      this.assign(counter, this.apply('int', 'add', id, this.integer(1)));
    });
    this.output.push({ kind: 'loop', limit: longestRange, body: passes });
  }
}

export function warpLayout(source: Kernel, target: WarpTarget): WarpKernel {
  const kernel = gatherFills(source);
  const shuffled = kernel.lanes <= target.subgroupSize;
  const storage = planStorage(kernel, shapeWarp(kernel.lanes, target).width, shuffled);
  const workgroup = shapeWorkgroup(kernel.lanes, storage.length, target);
  const barriers = planBarriers(kernel, storage, {
    votes: !workgroup.spilled,
    exchanges: !workgroup.spilled && !shuffled,
  });
  return new WarpLayout(kernel, workgroup, storage, barriers).run();
}
