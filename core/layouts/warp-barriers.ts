/** Where the warp layout needs barriers: only between two threads' uses of one place, of which one writes. */
import type { Block, Kernel, Statement, ValueId } from '../ir/program.js';
import { blocksOf, staticIntegers } from '../ir/walk.js';
import { setsWholeRow } from './warp-gather.js';
import type { StoragePlan } from './warp-storage.js';

/** A warp's shared memory and the program's buffers each have their own kind of barrier. */
export type Space = 'shared' | 'buffers';

interface Access {
  readonly space: Space;
  /** The address of a local, or the name of a buffer. */
  readonly place: number | string;
  readonly writes: boolean;
  /** Who touches an element: the lane that it belongs to, lane 0, or possibly any lane. */
  readonly by: 'owner' | 'leader' | 'anyone';
}

/** Each distinct access is one object, so sets of them stay small. */
type Accesses = ReadonlySet<Access>;

/** Which other statements have a barrier for shared memory built in. */
export interface BuiltInBarriers {
  readonly votes: boolean;
  /** Broadcasts and reductions. */
  readonly exchanges: boolean;
}

export interface BarrierPlan {
  readonly before: ReadonlyMap<Statement, ReadonlySet<Space>>;
  /** The branches and loops that the whole workgroup must enter together. In the rest, threads go their own ways. */
  readonly together: ReadonlySet<Statement>;
}

function clash(a: Access, b: Access): boolean {
  return a.place === b.place && (a.writes || b.writes) && (a.by !== b.by || a.by === 'anyone');
}

function union(...sets: Accesses[]): Accesses {
  return new Set(sets.flatMap((set) => [...set]));
}

function without(pending: Accesses, space: Space): Accesses {
  return new Set([...pending].filter((access) => access.space !== space));
}

const none: Accesses = new Set();

class Planner implements BarrierPlan {
  readonly before = new Map<Statement, Set<Space>>();
  readonly together = new Set<Statement>();
  private readonly accesses = new Map<Statement, Accesses>();
  private readonly distinct = new Map<string, Access>();
  private readonly isStatic: boolean[];

  constructor(
    private readonly kernel: Kernel,
    private readonly storage: StoragePlan,
    private readonly builtIn: BuiltInBarriers,
  ) {
    this.isStatic = staticIntegers(kernel);
    this.survey(kernel.body);
    this.place(kernel.body, none, []);
  }

  private access(place: Access['place'], writes: boolean, by: Access['by']): Accesses {
    const key = `${place} ${writes} ${by}`;
    const space = typeof place === 'number' ? 'shared' : 'buffers';
    if (!this.distinct.has(key)) this.distinct.set(key, { space, place, writes, by });
    return new Set([this.distinct.get(key)!]);
  }

  private ownAccesses(statement: Statement, lane?: ValueId): Accesses {
    const { kind } = statement;
    if (kind === 'store')
      return this.access(statement.buffer, true, lane === undefined ? 'leader' : 'anyone');
    if (kind === 'load')
      return this.kernel.outputs.includes(statement.buffer)
        ? this.access(statement.buffer, false, 'anyone')
        : none;
    if (kind !== 'get' && kind !== 'set' && kind !== 'reduce') return none;
    const address = this.storage.addresses.get(statement.local);
    if (address === undefined) return none;
    if (kind === 'reduce') return this.access(address, false, 'owner');
    if (kind === 'get') return this.access(address, false, statement.index[0] === lane ? 'owner' : 'anyone');
    if (lane === undefined) return this.access(address, true, 'leader');
    const mirrored = this.kernel.locals[statement.local].shape === 'symmetric' && !setsWholeRow(statement);
    return this.access(address, true, mirrored ? 'anyone' : 'owner');
  }

  /** Whether it is a reduction, or a broadcast from a register. */
  private exchanges(statement: Statement): boolean {
    if (statement.kind === 'reduce') return true;
    return (
      statement.kind === 'get' && statement.index.length > 0 && !this.storage.addresses.has(statement.local)
    );
  }

  /** Returns all that the block accesses. */
  private survey(block: Block, lane?: ValueId): Accesses {
    const all = new Set<Access>();
    for (const statement of block) {
      const innerLane = statement.kind === 'lanes' ? statement.id : lane;
      const inside = blocksOf(statement).map((inner) => this.survey(inner, innerLane));
      const accesses = inside.length > 0 ? union(...inside) : this.ownAccesses(statement, lane);
      this.accesses.set(statement, accesses);
      for (const access of accesses) all.add(access);
      // The IR promises that lanes do not get in each other's way within one `lanes` statement.
      if (innerLane !== undefined) continue;
      const carried = statement.kind === 'when' ? none : accesses;
      if (blocksOf(statement).some((inner) => this.needsCompany(inner, carried)))
        this.together.add(statement);
    }
    return all;
  }

  /** `carried` is what an earlier pass over the block may have accessed. */
  private needsCompany(block: Block, carried: Accesses): boolean {
    const earlier = new Set(carried);
    for (const statement of block) {
      const accesses = this.accesses.get(statement)!;
      if (this.together.has(statement) || this.exchanges(statement)) return true;
      if (accesses.size > 0 && this.clashes(accesses, earlier).length > 0) return true;
      for (const access of accesses) earlier.add(access);
    }
    return false;
  }

  private clashes(accesses: Accesses, pending: Accesses): Space[] {
    const earlier = [...pending];
    return [...accesses].filter((a) => earlier.some((b) => clash(a, b))).map(({ space }) => space);
  }

  private afterVote(pending: Accesses): Accesses {
    return this.builtIn.votes ? without(pending, 'shared') : pending;
  }

  /** Returns the accesses that no barrier has followed at the block's end, and adds those at its exits to `exits`. */
  private place(block: Block, atStart: Accesses, exits: Accesses[]): Accesses {
    let pending = atStart;
    for (const statement of block) {
      if (statement.kind === 'exit') exits.push((pending = this.afterVote(pending)));
      else if (this.together.has(statement)) pending = this.placeInside(statement, pending);
      else pending = this.placeBefore(statement, pending);
    }
    return pending;
  }

  private placeBefore(statement: Statement, atStart: Accesses): Accesses {
    const accesses = this.accesses.get(statement)!;
    let pending = atStart;
    if (accesses.size > 0) {
      const spaces = new Set([...(this.before.get(statement) ?? []), ...this.clashes(accesses, pending)]);
      if (spaces.size > 0) this.before.set(statement, spaces);
      for (const space of spaces) pending = without(pending, space);
      pending = union(pending, accesses);
    }
    return this.builtIn.exchanges && this.exchanges(statement) ? without(pending, 'shared') : pending;
  }

  private placeInside(statement: Statement, pending: Accesses): Accesses {
    if (statement.kind === 'when')
      return union(...blocksOf(statement).map((inner) => this.place(inner, this.afterVote(pending), [])));
    const [body] = blocksOf(statement);
    const votes = statement.kind === 'range' && !this.isStatic[statement.id];
    const atTop = (accesses: Accesses): Accesses => (votes ? this.afterVote(accesses) : accesses);
    const exits: Accesses[] = statement.kind === 'range' ? [atTop(pending)] : [];
    // The second time round meets what the first leaves behind. A third would meet nothing new.
    const afterOne = this.place(body, atTop(pending), exits);
    const afterTwo = this.place(body, atTop(afterOne), exits);
    return union(atTop(afterOne), atTop(afterTwo), ...exits);
  }
}

export function planBarriers(kernel: Kernel, storage: StoragePlan, builtIn: BuiltInBarriers): BarrierPlan {
  return new Planner(kernel, storage, builtIn);
}
