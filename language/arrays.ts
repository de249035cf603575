/** The methods of arrays. */
import type { Node } from 'acorn';
import { realOf, wholeOf } from '../core/loops/integers.js';
import { apply } from '../core/trace/apply.js';
import type { Bool, Real } from '../core/trace/value.js';
import { asCondition, asElements, asKnown, asNumber, call, lengthOf, sizeOf } from './convert.js';
import {
  append,
  checkChangeable,
  elementAt,
  fillAll,
  isLong,
  setElement,
  sliceOf,
  viewOf,
} from './elements.js';
import type { Flow } from './flow.js';
import { isEqual } from './operators.js';
import { collect, fold, repeat } from './roll.js';
import { Callable, type Run } from './run.js';
import { fail, quoted } from './source.js';
import { Choice, isUndefined, List, Missing, type Thing } from './things.js';

/** One call of a method. */
class Receiver {
  readonly flow: Flow;

  constructor(
    readonly run: Run,
    readonly list: List,
    readonly at: Node,
  ) {
    this.flow = run.flow;
  }

  get length(): number {
    return lengthOf(this.flow, this.list, this.at);
  }

  /** As `length`, where it need not be known at compile time. */
  get size(): Real {
    return sizeOf(this.flow, this.list, this.at);
  }

  get elements(): Thing[] {
    return asElements(this.flow, this.list, this.at);
  }

  get indices(): number[] {
    return this.elements.map((_, index) => index);
  }

  get(index: Real): Thing {
    return elementAt(this.flow, this.list, index, this.at);
  }

  set(index: number, value: Thing): void {
    setElement(this.flow, this.list, index, value, this.at);
  }

  index(thing: Thing): number | undefined {
    return isUndefined(thing) ? undefined : asKnown(this.flow, thing, this.at, 'an index');
  }

  /** Reads each element only when its turn comes, since the callback may change later ones. */
  visit(callback: Thing, index: Real, ...before: Thing[]): Thing {
    return call(this.run, callback, [...before, this.get(index), index, this.list], this.at);
  }

  test(callback: Thing, index: Real): Bool {
    return asCondition(this.flow, this.visit(callback, index), this.at);
  }

  /** Whether the callback gives `wanted` for any element. Later calls happen only until it does. */
  finds(callback: Thing, wanted: boolean): Bool {
    const { flow, at } = this;
    const next = (index: Real): Bool =>
      wanted ? this.test(callback, index) : apply('not', this.test(callback, index));
    const step = (found: Thing, index: Real): Thing =>
      flow.branch(
        found as Bool,
        () => true,
        () => next(index),
      );
    return fold(flow, at, this.size, false, step) as Bool;
  }

  /** The first index at which `holds` does, or -1. */
  search(method: string, holds: (index: number) => Bool): number {
    const role = `the result of ${method}`;
    return this.indices.findIndex((index) => asKnown(this.flow, holds(index), this.at, role));
  }

  /** `indexOf` gives the index of each turn. */
  reduce([callback, ...first]: readonly Thing[], indexOf: (turn: Real) => Real): Thing {
    const { flow, at, size } = this;
    if (first.length === 0 && size === 0) fail(at, 'the array is empty. Give reduce a first value.');
    const skipped = first.length === 0 ? 1 : 0;
    return fold(
      flow,
      at,
      apply('sub', size, skipped),
      skipped ? this.get(indexOf(0)) : first[0],
      (total, turn) => this.visit(callback, indexOf(apply('add', turn, skipped)), total),
    );
  }

  fromEnd(turn: Real): Real {
    return apply('sub', apply('sub', this.size, 1), turn);
  }

  /** A list of the parts, with arrays among them opened `depth` levels deep. */
  flatten(parts: readonly Thing[], depth: number): List {
    const isList = (part: Thing): boolean => {
      let side = part;
      while (side instanceof Choice) side = side.whenTrue;
      return side instanceof List;
    };
    let flat = parts;
    for (let level = 0; level < depth && flat.some(isList); level++) {
      flat = flat.flatMap((part) => (isList(part) ? asElements(this.flow, part, this.at) : [part]));
      this.flow.budget.allocate(flat.length, this.at);
    }
    return new List(flat);
  }

  overwrite(values: readonly Thing[], first = 0): List {
    values.forEach((value, index) => this.set(first + index, value));
    return this.list;
  }

  /** Makes `values` the whole content. */
  replace(values: readonly Thing[]): number {
    checkChangeable(this.list, this.at);
    for (let index = values.length; index < this.length; index++) this.set(index, undefined);
    this.overwrite(values);
    this.flow.write(this.list.length, values.length);
    return values.length;
  }
}

type Method = (self: Receiver, args: readonly Thing[]) => Thing;

const methods: Readonly<Record<string, Method>> = {
  at(self, [position]) {
    const index = isUndefined(position) ? 0 : asNumber(self.flow, position, self.at);
    return self.get(apply('select', apply('less', index, 0), apply('add', index, self.size), index));
  },
  concat: (self, args) => self.flatten([self.list, ...args], 1),
  entries: (self) =>
    viewOf(
      self.flow,
      self.list,
      self.at,
      (elements, place) => new List([realOf(place), elements(place)], isLong(self.size)),
    ),
  every: (self, [callback]) => apply('not', self.finds(callback, false)),
  fill(self, [value, from, to]) {
    if (isUndefined(from) && isUndefined(to) && fillAll(self.flow, self.list, value, self.at))
      return self.list;
    for (const index of self.indices.slice(self.index(from), self.index(to))) self.set(index, value);
    return self.list;
  },
  filter: (self, [callback]) =>
    new List(
      self.elements.filter((_, index) =>
        asKnown(self.flow, self.test(callback, index), self.at, 'the condition of filter'),
      ),
    ),
  find(self, [callback]) {
    const index = self.search('find', (place) => self.test(callback, place));
    return index < 0 ? new Missing(self.at, 'no element meets the condition of find.') : self.get(index);
  },
  findIndex: (self, [callback]) => self.search('findIndex', (index) => self.test(callback, index)),
  flat: (self, [depth]) => self.flatten(self.elements, self.index(depth) ?? 1),
  flatMap: (self, [callback]) =>
    self.flatten(
      self.indices.map((index) => self.visit(callback, index)),
      1,
    ),
  forEach: (self, [callback]) =>
    void repeat(self.flow, self.at, self.size, (index) => self.visit(callback, index)),
  includes: (self, [wanted, from]) =>
    self.elements
      .slice(self.index(from))
      .reduce<Bool>(
        (found, element) =>
          self.flow.budget.record(apply('or', found, isEqual(self.flow, element, wanted, true, self.at))),
        false,
      ),
  indexOf(self, [wanted, from]) {
    const [first = self.length] = self.indices.slice(self.index(from));
    return self.search(
      'indexOf',
      (index) => index >= first && isEqual(self.flow, self.get(index), wanted, true, self.at),
    );
  },
  keys: (self) => viewOf(self.flow, self.list, self.at, (_elements, place) => realOf(place)),
  map: (self, [callback]) => collect(self.flow, self.at, self.size, (index) => self.visit(callback, index)),
  pop(self) {
    const { length } = self;
    const last = self.get(length - 1);
    if (length === 0) return last;
    self.set(length - 1, undefined);
    self.flow.write(self.list.length, length - 1);
    return last;
  },
  push(self, args) {
    for (const value of args) append(self.flow, self.list, value, self.at);
    return self.flow.read(self.list.length);
  },
  reduce: (self, args) => self.reduce(args, (turn) => turn),
  reduceRight: (self, args) => self.reduce(args, (turn) => self.fromEnd(turn)),
  reverse: (self) => self.overwrite(self.elements.toReversed()),
  shift(self) {
    const first = self.get(0);
    self.replace(self.elements.slice(1));
    return first;
  },
  slice: (self, [from, to]) => sliceOf(self.flow, self.list, self.at, from, to),
  some: (self, [callback]) => self.finds(callback, true),
  subarray(self, [from, to]) {
    // It shares its elements with the array, so neither may change.
    const part = sliceOf(self.flow, self.list, self.at, from, to);
    self.list.fixed = part.fixed = true;
    return part;
  },
  toReversed(self) {
    const last = wholeOf(self.fromEnd(0))!;
    return viewOf(self.flow, self.list, self.at, (elements, place) => elements(apply('sub', last, place)));
  },
  unshift: (self, args) => self.replace([...args, ...self.elements]),
  values: (self) => sliceOf(self.flow, self.list, self.at),
};

export function arrayMethod(list: List, name: string, place: Node): Callable {
  if (!Object.hasOwn(methods, name)) {
    if (place.type === 'Property')
      fail(place, 'this is an array. Unpack it with square brackets, as in [a, b].');
    fail(
      place,
      `arrays have no ${quoted(name)} in a formula. They have length, ${Object.keys(methods).join(', ')}.`,
    );
  }
  return new Callable((args, at, run) => methods[name](new Receiver(run, list, at), args));
}
