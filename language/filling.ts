/** An array that a rolled loop fills, one element a pass. A pass may read the few elements before its own. */
import type { Node } from 'acorn';
import { counterIn, difference, mostAbove, placeOf, realOf, wholeOf } from '../core/loops/integers.js';
import { Scan } from '../core/loops/scan.js';
import { apply, typeOf } from '../core/trace/apply.js';
import { recorderOf } from '../core/trace/recorder.js';
import { type Carried, type Int, type Loop, type Operand, type Real, Value } from '../core/trace/value.js';
import { sizeOf } from './convert.js';
import { checked } from './elements.js';
import type { Flow } from './flow.js';
import { contentsOf, fromTable } from './gather.js';
import type { Filling } from './rolling.js';
import { blanksOf, holdsFunction, type Shape, type Shapes } from './shapes.js';
import { fail } from './source.js';
import {
  type Backing,
  Cell,
  type Elements,
  isUndefined,
  type List,
  Missing,
  Store,
  type Thing,
  type Window,
} from './things.js';

const longestLag = 64;
const onlySome =
  'only some passes add to an array. Let the counter and the constants alone choose them, add one element in each, and read the array afterwards.';

/** An earlier element, which the loop carries. */
interface Lagged {
  readonly shape: Shape;
  readonly carried: readonly Carried[];
  readonly thing: Thing;
}

export class FilledList implements Window {
  private readonly offset: number;
  private readonly old: Elements;
  private readonly oldLength: Real;
  private readonly grows: boolean;
  private shape: Shape;
  /** Whether only some passes add to it. */
  private isSparse = false;
  // Of the latest try at recording a pass.
  private loop!: Loop;
  private slot!: Cell;
  private lagged: Lagged[] = [];
  private element: Thing;
  private outputs: Operand[] = [];

  constructor(
    private readonly flow: Flow,
    private readonly shapes: Shapes,
    private readonly site: Node,
    readonly list: List,
    { offset, sample }: Filling,
    count: Real,
  ) {
    this.offset = offset;
    this.old = contentsOf(flow, list, site);
    this.oldLength = sizeOf(flow, list, site);
    this.grows = this.oldLength === offset;
    this.shape = shapes.widen(undefined, sample);
    if (offset < 0 || !(this.grows || mostAbove(apply('add', count, offset), this.oldLength) <= 0))
      fail(
        site,
        'it sets elements beyond the ends of an array. Make the array long enough first, or use push.',
      );
  }

  /** At the start of a pass. */
  open(loop: Loop): void {
    const { flow, list } = this;
    [this.loop, this.lagged] = [loop, []];
    this.slot = new Cell(this.grows ? undefined : this.old(apply('add', loop.counter, this.offset)));
    flow.write(list.store, new Store([], { window: this }));
    if (this.grows)
      flow.write(list.length, this.isSparse ? new Missing(this.site, onlySome) : this.lengthAt(0));
  }

  read(index: Real, at: Node): Thing {
    const { flow, offset, oldLength } = this;
    const fromOld = (): Thing =>
      checked(flow, index, oldLength, at, () => this.old(placeOf(index, wholeOf(oldLength)!)));
    if (mostAbove(index, offset) < 0) return fromOld();
    const lag = this.lagOf(index);
    if (lag === undefined || lag > longestLag)
      fail(
        at,
        `while a loop fills an array, it can read only at its counter plus a constant, up to ${longestLag} back. Keep what it needs in variables.`,
      );
    if (lag <= 0) return lag === 0 ? flow.read(this.slot) : fromOld();
    return checked(flow, index, this.lengthAt(0), at, () => this.earlier(lag).thing);
  }

  write(index: Real, value: Thing, at: Node): void {
    if (this.isSparse) fail(at, onlySome);
    if (this.lagOf(index) !== 0)
      fail(
        at,
        'a pass can set only one element of an array. Use an array for each, or make the element a short array.',
      );
    this.flow.write(this.slot, value);
    if (this.grows) this.flow.write(this.list.length, this.lengthAt(1));
  }

  append(value: Thing, at: Node): void {
    const { flow, slot } = this;
    if (!this.isSparse) return this.write(sizeOf(flow, this.list, at), value, at);
    if (flow.read(slot) !== undefined || isUndefined(value)) fail(at, onlySome);
    flow.write(slot, value);
  }

  /** At the end of a pass. Says whether what it wrote had the shape that was expected. */
  close(): boolean {
    const { flow, site, shape } = this;
    if (this.grows && !this.isSparse && flow.read(this.list.length) !== this.lengthAt(1)) {
      this.isSparse = true;
      return false;
    }
    this.element = flow.read(this.slot);
    this.shape = this.shapes.widen(shape, this.element);
    if (holdsFunction(this.shape)) fail(site, 'it fills an array with functions. Fill it with numbers.');
    return this.shape === shape;
  }

  /** Still in the body, once all shapes have settled. */
  advance(meet: Parameters<Shapes['flatten']>[2]): void {
    this.outputs = this.shapes.flatten(this.shape, this.element, meet);
    this.lagged.forEach(({ shape, carried }, k) => {
      const next = this.shapes.flatten(shape, k === 0 ? this.element : this.lagged[k - 1].thing);
      carried.forEach((each, part) => recorderOf(each.current).advance(each, next[part]));
    });
  }

  /** After the loop, which made `count` passes. */
  finish(passes: Real): void {
    const { flow, list, offset, old, oldLength } = this;
    const [count, written] = this.isSparse ? this.chosen() : [passes, this.written(this.shape, this.outputs)];
    const end = apply('add', mostAbove(0, count) <= 0 ? count : apply('max', count, 0), offset);
    const isAll = this.grows || difference(end, oldLength) === 0;
    const base: Elements = (place) => {
      const before =
        offset > 0 &&
        mostAbove(offset, place) > 0 &&
        (mostAbove(place, offset) < 0 || apply('less', place, offset));
      const after = !isAll && mostAbove(place, end) >= 0 && apply('lessOrEqual', wholeOf(end) ?? end, place);
      if (before === true || after === true) return old(place);
      let element = written.base!(apply('sub', place, offset));
      if (after !== false) element = flow.choose(after, old(place), element);
      return before === false ? element : flow.choose(before, old(placeOf(place, offset)), element);
    };
    const table = isAll && offset === 0 ? written.table : undefined;
    flow.write(list.store, new Store([], { base, table, maker: this.site }));
    if (this.grows) flow.write(list.length, end);
  }

  /** How many passes added an element, and what they added. */
  private chosen(): [number, Backing] {
    const { flow, loop, shape, site } = this;
    const { rolling } = flow;
    const [adds, ...outputs] = this.outputs;
    const marks = rolling.known.history(loop, adds);
    if (shape.kind !== 'optional' || !marks?.includes(1)) return rolling.giveUp(site, site, onlySome);
    const passes = rolling.known.tableOf(marks.map((_, pass) => pass).filter((pass) => marks[pass] > 0));
    const { base } = this.written(shape.part, outputs);
    const passOf = (place: Int): Int =>
      apply('toInt', fromTable(passes)(placeOf(place, passes.length)) as Real);
    return [passes.length, { base: (place) => base!(passOf(place)) }];
  }

  /** By pass. */
  private written(shape: Shape, outputs: readonly Operand[]): Backing {
    const { flow, loop } = this;
    const { known } = flow.rolling;
    const tables = outputs.map((output) => {
      const numbers =
        output instanceof Value && output.scope === loop.counter.scope && known.sequenceOf(output)?.table;
      const history = numbers ? undefined : known.history(loop, output);
      return numbers || (history && known.tableOf(history));
    });
    const scan = new Scan(
      loop,
      outputs.filter((_, k) => !tables[k]),
    );
    const base = (pass: Int): Thing => {
      const size = loop.counter.emitter.size;
      const computed = scan.at(pass);
      const operands = tables.map((table, k) => {
        if (!table) return computed.shift()!;
        const number = fromTable(table)(placeOf(pass, table.length)) as Real;
        return typeOf(outputs[k]) === 'bool' ? apply('less', 0, number) : number;
      });
      flow.budget.reserve(loop.counter.emitter.size - size);
      return this.shapes.build(shape, operands, true);
    };
    return { base, table: shape.kind === 'number' ? tables[0] : undefined };
  }

  private lengthAt(written: number): Real {
    return apply('add', realOf(this.loop.counter), this.offset + written);
  }

  private lagOf(index: Real): number | undefined {
    const counted = counterIn(index);
    return counted?.loop === this.loop ? this.offset - counted.offset : undefined;
  }

  private earlier(lag: number): Lagged {
    const { lagged, shapes, loop } = this;
    const recorder = recorderOf(loop.counter);
    while (lagged.length < lag) {
      const index = this.offset - lagged.length - 1;
      const later = lagged.at(-1)?.shape ?? this.shape;
      const first = index < 0 ? undefined : this.old(index);
      const shape = index < 0 ? later : shapes.widen(later, first);
      const carried = (index < 0 ? blanksOf(shape) : shapes.flatten(shape, first)).map((operand) =>
        recorder.start(recorder.carry(loop, typeOf(operand)), operand),
      );
      lagged.push({
        shape,
        carried,
        thing: shapes.build(
          shape,
          carried.map(({ current }) => current),
          true,
        ),
      });
    }
    return lagged[lag - 1];
  }
}
