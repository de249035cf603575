/**
 * What a loop computes in each pass, as an array that takes no memory: reading an element records the pass again.
 * Where passes build on one another, the reading loop carries their state, so that reading in order costs one run.
 */
import { apply, typeOf } from '../trace/apply.js';
import { type Recorder, recorderOf } from '../trace/recorder.js';
import { Table } from '../trace/table.js';
import { type Carried, type Int, type Loop, type Operand, type Scope, Value } from '../trace/value.js';
import { counterIn, mostAbove, placeOf } from './integers.js';
import { upstreamOf } from './upstream.js';

/** What a pass leaves for the next, and then its outputs. */
type Snapshot = readonly Operand[];

/** From this many values, a pass is dearer than carrying its outputs. */
const dear = 30;

export class Scan {
  private readonly recorder: Recorder;
  /** The values of the body that the outputs need, by block. */
  private readonly blocks = new Map<Scope, Value[]>();
  private readonly needed = new Set<Carried>();
  private readonly state: Carried[];
  private readonly read = new Map<Int, { readonly scope: Scope; readonly snapshot: Snapshot }>();

  /** The offsets from their counters at which loops have read, by their bounds. A loop is recorded more than once. */
  private readonly offsets = new Map<Int, Set<number>>();

  /** The loop is finished, and counts from 0. */
  constructor(
    private readonly loop: Loop,
    private readonly outputs: readonly Operand[],
  ) {
    this.recorder = recorderOf(loop.counter);
    const { depth } = loop.counter.scope;
    for (const value of upstreamOf(outputs, ({ scope }) => scope.depth >= depth)) {
      if (value.origin?.kind === 'carried') this.needed.add(value.origin);
      if (!this.blocks.has(value.scope)) this.blocks.set(value.scope, []);
      this.blocks.get(value.scope)!.push(value);
    }
    this.state = loop.carried.filter((carried) => this.needed.has(carried));
  }

  /** The outputs of one pass. For a pass that there is not, they mean nothing. */
  at(given: Int): Operand[] {
    const counted = counterIn(this.state.length === 0 ? unclampedBelow(given) : given);
    const index = counted ? apply('add', counted.loop.counter, counted.offset) : given;
    const known = this.read.get(index);
    if (known?.scope.open) return known.snapshot.slice(this.state.length);
    const home = this.loop.counter.scope.parent!;
    const scope = index instanceof Value && index.scope.depth > home.depth ? index.scope : home;
    const snapshot = this.recorder.within(scope, () =>
      this.find(index, scope === home ? undefined : scope.loop),
    );
    this.read.set(index, { scope, snapshot });
    return snapshot.slice(this.state.length);
  }

  private get beginning(): Snapshot {
    const blanks = this.outputs.map((output) => (typeOf(output) === 'bool' ? false : 0));
    return [...this.state.map(({ first }) => first), ...blanks];
  }

  private find(index: Int, reader: Loop | undefined): Snapshot {
    const place = placeOf(index, this.loop.to);
    const counted = reader?.from === 0 ? counterIn(index) : undefined;
    const offset = counted && counted.loop === reader ? counted.offset : undefined;
    if (this.state.length === 0)
      return (offset !== undefined && this.lagging(reader!, offset)) || this.pass(place, []);
    const end = apply('add', place, 1);
    if (!reader) {
      const earlier = [...this.read.keys()].filter(
        (other) => typeof other === 'number' && typeof place === 'number' && other >= 0 && other <= place,
      ) as number[];
      const last = earlier.reduce((a, b) => Math.max(a, b), -1);
      return this.run(last + 1, end, this.read.get(last)?.snapshot ?? this.beginning, this.mostPasses);
    }
    return offset === undefined ? this.seek(reader, end) : this.alongside(reader, place, offset);
  }

  /** Of two neighbouring elements, a reader keeps the earlier one from its last pass. */
  private lagging(reader: Loop, offset: number): Snapshot | undefined {
    const offsets = this.offsets.get(reader.to) ?? new Set();
    this.offsets.set(reader.to, offsets.add(offset));
    if (!offsets.has(offset + 1) || (this.blocks.get(this.loop.counter.scope)?.length ?? 0) < dear)
      return undefined;
    const next = this.at(apply('add', reader.counter, offset + 1));
    const held = this.carry(reader, this.at(offset));
    held.forEach((each, k) => this.recorder.advance(each, next[k]));
    return held.map(({ current }) => current);
  }

  private get mostPasses(): number | undefined {
    return typeof this.loop.to === 'number' ? this.loop.to : this.loop.passes;
  }

  /** One pass for each pass of the reader, which is `offset` behind. */
  private alongside(reader: Loop, place: Int, offset: number): Snapshot {
    const { recorder } = this;
    const start =
      offset > 0
        ? recorder.within(reader.counter.scope.parent!, () =>
            this.run(0, apply('min', offset, this.loop.to), this.beginning, offset),
          )
        : this.beginning;
    const held = this.carry(reader, start.slice(0, this.state.length));
    const snapshot = this.pass(
      place,
      held.map(({ current }) => current),
    );
    const waits = offset < 0 && apply('less', reader.counter, -offset);
    held.forEach((each, k) => recorder.advance(each, apply('select', waits, each.current, snapshot[k])));
    return snapshot;
  }

  /** Goes on from where the reader's last pass stopped, or starts again if that was too far. */
  private seek(reader: Loop, end: Int): Snapshot {
    const { recorder, beginning, mostPasses } = this;
    const position = recorder.start(recorder.carry(reader, 'int'), 0);
    const held = this.carry(reader, beginning);
    const again = apply('less', end, position.current);
    const start = held.map(({ current }, k) => apply('select', again, beginning[k], current));
    const passes = rises(end)
      ? Math.ceil((mostPasses ?? 1) / Math.max(1, mostAbove(reader.to, 0)))
      : mostPasses;
    const snapshot = this.run(apply('select', again, 0, position.current), end, start, passes);
    recorder.advance(position, end);
    held.forEach((each, k) => recorder.advance(each, snapshot[k]));
    return snapshot;
  }

  private run(from: Int, to: Int, start: Snapshot, passes: number | undefined): Snapshot {
    let held: Carried[] = [];
    const record = (loop: Loop): void => {
      held = this.carry(loop, start);
      const snapshot = this.pass(
        loop.counter,
        held.map(({ current }) => current),
      );
      held.forEach((each, k) => this.recorder.advance(each, snapshot[k]));
    };
    this.recorder.repeat(from, to, record, passes);
    return held.map(({ last }) => last);
  }

  private carry(loop: Loop, start: Snapshot): Carried[] {
    const types = [...this.state.map(({ current }) => current), ...this.outputs].map(typeOf);
    return start.map((first, k) => this.recorder.start(this.recorder.carry(loop, types[k]), first));
  }

  private pass(index: Int, state: readonly Operand[]): Snapshot {
    const { recorder } = this;
    const copies = new Map<Operand, Operand>([[this.loop.counter, index]]);
    this.state.forEach(({ current }, k) => copies.set(current, state[k]));
    const copyOf = (operand: Operand): Operand => copies.get(operand) ?? operand;

    const copyLoop = (inner: Loop): void => {
      const originals = inner.carried.filter((carried) => this.needed.has(carried));
      let held: Carried[] = [];
      const record = (loop: Loop): void => {
        held = originals.map(({ current, first }) =>
          recorder.start(recorder.carry(loop, current.type), copyOf(first)),
        );
        copies.set(inner.counter, loop.counter);
        originals.forEach(({ current }, k) => copies.set(current, held[k].current));
        copyBlock(inner.counter.scope);
        originals.forEach(({ next }, k) => recorder.advance(held[k], copyOf(next)));
      };
      recorder.repeat(copyOf(inner.from) as Int, copyOf(inner.to) as Int, record, inner.passes);
      originals.forEach(({ last }, k) => copies.set(last, held[k].last));
    };
    const copyBlock = (scope: Scope): void => {
      for (const value of this.blocks.get(scope) ?? []) {
        const { op, args, origin } = value;
        if (op) copies.set(value, apply(op, ...args.map(copyOf)));
        else if (origin?.kind === 'lookup')
          copies.set(
            value,
            recorder.lookUp(origin.source, copyOf(origin.row) as Int, copyOf(origin.column) as Int),
          );
        else if (origin?.kind === 'carried' && !copies.has(value)) copyLoop(origin.loop);
      }
    };
    copyBlock(this.loop.counter.scope);
    return [...this.state.map(({ next }) => next), ...this.outputs].map(copyOf);
  }
}

function unclampedBelow(index: Int): Int {
  return index instanceof Value && index.op === 'max' && index.args[1] === 0 ? (index.args[0] as Int) : index;
}

/** Whether an index never falls as counters rise. */
function rises(index: Operand): boolean {
  if (!(index instanceof Value) || index.origin?.kind === 'counter' || !index.scope.loop) return true;
  const { origin } = index;
  const [a, b] = index.args;
  if (origin?.kind === 'lookup' && origin.source instanceof Table)
    return (
      rises(origin.row) && origin.source.numbers.every((number, k, all) => k === 0 || all[k - 1] <= number)
    );
  if (index.op === 'toInt') return rises(a);
  if (index.op === 'sub') return rises(a) && typeof b === 'number';
  if (index.op === 'mul' && !index.args.some((arg) => typeof arg === 'number' && arg > 0)) return false;
  return ['add', 'mul', 'min', 'max'].includes(index.op ?? '') && rises(a) && rises(b);
}
