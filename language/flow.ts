/**
 * Control flow without jumps. Both arms of a run-time condition are evaluated, each from the same state, and
 * what they changed is merged with `select`. A `return`, `break` or `continue` under such a condition saves
 * the state, which is merged where it would have landed.
 */
import type { Node } from 'acorn';
import { apply } from '../core/trace/apply.js';
import { type Bool, Value } from '../core/trace/value.js';
import type { Budget } from './budget.js';
import { choose } from './choose.js';
import type { Rolling } from './rolling.js';
import { type Cell, Choice, now, type Thing } from './things.js';

type State = Map<Cell, Thing>;

/** One way of arriving somewhere. Without `state`, the cells hold it. */
interface Arrival {
  readonly path: Bool;
  readonly result: Thing;
  readonly time: number;
  readonly state?: State;
}

/** Where a `return`, `break` or `continue` lands. */
export interface Target {
  readonly arrivals: Arrival[];
  readonly journal: number;
  readonly arms: number;
  readonly pending: number;
  /** Done ahead of each jump to it. */
  readonly before?: (result: Thing) => void;
}

export class Flow {
  /** When control gets here from the start of the current function. */
  private path: Bool = true;
  /** For each open arm and target, what the cells that it changed held at its start. */
  private readonly journals: (State | undefined)[] = [];
  /** The conditions of the open arms. */
  private readonly assumed = new Map<Thing, boolean>();
  /** Jumps that have not landed yet. */
  private pending = 0;
  /** The paths of the functions and loops around the current one. */
  private readonly outerPaths: Bool[] = [];
  /** When control last divided. What is younger has only ever had one state. */
  private lastFork = 0;

  constructor(
    readonly budget: Budget,
    readonly rolling: Rolling,
  ) {}

  /** The conditions that hold here. */
  get conditions(): Bool[] {
    const found = new Set([this.path, ...this.outerPaths]);
    for (const part of found)
      if (part instanceof Value && part.op === 'and') part.args.forEach((arg) => found.add(arg as Bool));
    return [...found].filter((part) => part instanceof Value && part.op !== 'and');
  }

  /** Whether a change to the cell will never have to be merged or undone. */
  isCertain({ born }: Cell): boolean {
    return born > this.lastFork;
  }

  /** Counts a result, and passes it on. In a rolled loop, what is known for each pass comes from a table. */
  settle(result: Thing): Thing {
    const { rolling, budget } = this;
    return budget.record(
      rolling.open.length > 0 && result instanceof Value ? rolling.known.tabulated(result) : result,
    );
  }

  /** False after a jump, until it lands. */
  get reachable(): boolean {
    return this.path !== false;
  }

  /** What the cell holds, given the conditions of the open arms. */
  read(cell: Cell): Thing {
    let thing = cell.value;
    while (this.assumed.size > 0) {
      let parts: readonly Thing[] = [];
      if (thing instanceof Choice) parts = [thing.test, thing.whenTrue, thing.whenFalse];
      else if (thing instanceof Value && thing.op === 'select') parts = thing.args;
      const known = this.assumed.get(parts[0]);
      if (known === undefined) break;
      thing = parts[known ? 1 : 2];
    }
    return thing;
  }

  write(cell: Cell, value: Thing): void {
    this.remember(cell, cell.value);
    cell.value = value;
  }

  choose(test: Bool, a: Thing, b: Thing): Thing {
    return choose(this.budget, test, a, b);
  }

  branch(test: Bool, onTrue: () => Thing, onFalse: () => Thing): Thing {
    if (typeof test === 'boolean') return test ? onTrue() : onFalse();
    const negated = test.op === 'not';
    const plain = negated ? (test.args[0] as Value) : test;
    const known = this.assumed.get(plain);
    if (known !== undefined) return known === negated ? onFalse() : onTrue();

    const { path, pending } = this;
    const a = this.arm(path, plain, !negated, onTrue);
    const b = this.arm(path, plain, negated, onFalse);
    this.path = this.pending === pending ? path : apply('or', a.path, b.path);
    const first = a.path === false || b.path === false ? a.path !== false : test;
    for (const cell of new Set([...a.state.keys(), ...b.state.keys()])) {
      const [ifTrue, ifFalse] = [a, b].map(({ state }) => (state.has(cell) ? state.get(cell) : cell.value));
      cell.value = this.choose(first, ifTrue, ifFalse);
    }
    return this.choose(first, a.result, b.result);
  }

  /** Does `action` with each side of a choice. */
  split({ test, whenTrue, whenFalse }: Choice, at: Node, action: (side: Thing) => Thing): Thing {
    this.budget.enter(at);
    const result = this.branch(
      test,
      () => action(whenTrue),
      () => action(whenFalse),
    );
    this.budget.leave();
    return result;
  }

  /** Starts a stretch whose end can be jumped to. `land` ends it. */
  open(): Target {
    const journal = this.journals.push(undefined) - 1;
    return { arrivals: [], journal, arms: this.assumed.size, pending: this.pending };
  }

  jump(target: Target, result?: Thing): undefined {
    target.before?.(result);
    const certain = this.assumed.size === target.arms && this.pending === target.pending;
    let state: State | undefined;
    if (!certain) {
      this.lastFork = now();
      state = new Map();
      for (const journal of this.journals.slice(target.journal))
        for (const cell of journal?.keys() ?? []) state.set(cell, cell.value);
      this.budget.spend(state.size);
    }
    target.arrivals.push({ path: this.path, result, time: now(), state });
    this.pending++;
    this.path = false;
  }

  /** Merges the jumps to `target` with the path that ran to its end, and gives what they carried. */
  land({ arrivals }: Target): Thing {
    const journal = this.closeJournal();
    if (arrivals.length === 0) return undefined;
    this.pending -= arrivals.length;
    if (this.reachable) arrivals.push({ path: this.path, result: undefined, time: now() });
    const last = arrivals.pop()!;
    arrivals.reverse();
    for (const [cell, original] of journal ?? []) {
      if (cell.born > last.time) continue;
      this.budget.spend(arrivals.length);
      const valueAt = ({ state }: Arrival): Thing => {
        if (!state) return cell.value;
        return state.has(cell) ? state.get(cell) : original;
      };
      cell.value = arrivals.reduce(
        (later, arrival) =>
          cell.born < arrival.time ? this.choose(arrival.path, valueAt(arrival), later) : later,
        valueAt(last),
      );
    }
    this.path = arrivals.reduce((later, { path }) => apply('or', path, later), last.path);
    return arrivals.reduce((later, { path, result }) => this.choose(path, result, later), last.result);
  }

  /** Runs the body of a function, which ends with a jump to `exit` or gives `undefined`. */
  call(body: (exit: Target) => void): Thing {
    this.outerPaths.push(this.path);
    this.path = true;
    const exit = this.open();
    body(exit);
    const result = this.land(exit);
    this.path = this.outerPaths.pop()!;
    return result;
  }

  /** Evaluates a stretch that no jump leaves. Its changes to older cells are undone, and returned. */
  aside(body: () => void): State {
    const time = (this.lastFork = now());
    this.outerPaths.push(this.path);
    this.path = true;
    this.journals.push(undefined);
    body();
    this.path = this.outerPaths.pop()!;
    return this.undo(time);
  }

  /** Evaluates one arm, and undoes its changes to the cells that are older than it. */
  private arm(path: Bool, test: Value, holds: boolean, body: () => Thing): Required<Arrival> {
    const time = (this.lastFork = now());
    this.path = apply('and', path, holds ? test : apply('not', test));
    this.assumed.set(test, holds);
    this.journals.push(undefined);
    const result = body();
    this.assumed.delete(test);
    return { path: this.path, result, time, state: this.undo(time) };
  }

  private undo(time: number): State {
    const state: State = new Map();
    for (const [cell, original] of this.closeJournal() ?? []) {
      if (cell.born > time) continue;
      state.set(cell, cell.value);
      cell.value = original;
    }
    return state;
  }

  private remember(cell: Cell, original: Thing): void {
    const journal = (this.journals[this.journals.length - 1] ??= new Map());
    if (!journal.has(cell)) journal.set(cell, original);
  }

  private closeJournal(): State | undefined {
    const journal = this.journals.pop();
    if (!journal) return undefined;
    this.budget.spend(journal.size);
    for (const [cell, original] of journal) {
      if (cell.dead) journal.delete(cell);
      else if (this.journals.length > 0) this.remember(cell, original);
    }
    return journal;
  }
}
