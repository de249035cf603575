/** The methods of arrays. */
import type { Node } from 'acorn';
import { apply } from '../core/trace/apply.js';
import type { Bool } from '../core/trace/value.js';
import { asCondition, asElements, asKnown, call, lengthOf } from './convert.js';
import type { Flow } from './flow.js';
import { isEqual } from './operators.js';
import { fail, quoted } from './source.js';
import { Callable, Cell, Choice, isUndefined, List, Missing, type Run, type Thing } from './things.js';

export function checkChangeable(owner: { readonly fixed: boolean }, at: Node): void {
  if (owner.fixed)
    fail(
      at,
      'this belongs to the constants or the inputs, and cannot be changed. Change a copy, such as [...array].',
    );
}

export function elementAt(flow: Flow, list: List, index: number, at: Node): Thing {
  const length = lengthOf(flow, list, at);
  if (Number.isInteger(index) && index >= 0 && index < length) return flow.read(list.cells[index]);
  const range = length === 0 ? 'the array is empty' : `the indices run from 0 to ${length - 1}`;
  return new Missing(at, `index ${index} is out of range: ${range}.`);
}

export function setElement(flow: Flow, list: List, index: number, value: Thing, at: Node): void {
  checkChangeable(list, at);
  if (!Number.isInteger(index) || index < 0)
    fail(at, `index ${index} is out of range: it must be whole, from 0 up.`);
  if (index >= lengthOf(flow, list, at)) {
    flow.budget.allocate(index + 1, at, list.cells.length);
    while (list.cells.length <= index) list.cells.push(new Cell(undefined, list.length.born));
    flow.write(list.length, index + 1);
  }
  flow.write(list.cells[index], value);
}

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

  get elements(): Thing[] {
    return asElements(this.flow, this.list, this.at);
  }

  get indices(): number[] {
    return this.elements.map((_, index) => index);
  }

  get(index: number): Thing {
    return elementAt(this.flow, this.list, index, this.at);
  }

  set(index: number, value: Thing): void {
    setElement(this.flow, this.list, index, value, this.at);
  }

  index(thing: Thing): number | undefined {
    return isUndefined(thing) ? undefined : asKnown(this.flow, thing, this.at, 'an index');
  }

  /** Reads each element only when its turn comes, since the callback may change later ones. */
  visit(callback: Thing, index: number, ...before: Thing[]): Thing {
    return call(this.run, callback, [...before, this.get(index), index, this.list], this.at);
  }

  test(callback: Thing, index: number): Bool {
    return asCondition(this.flow, this.visit(callback, index), this.at);
  }

  /** Whether the callback gives `wanted` for any element. Later calls happen only until it does. */
  finds(callback: Thing, wanted: boolean): Bool {
    const next = (index: number): Bool =>
      wanted ? this.test(callback, index) : apply('not', this.test(callback, index));
    return this.indices.reduce<Bool>(
      (found, index) =>
        this.flow.branch(
          found,
          () => true,
          () => next(index),
        ) as Bool,
      false,
    );
  }

  /** The first index at which `holds` does, or -1. */
  search(method: string, holds: (index: number) => Bool): number {
    const role = `the result of ${method}`;
    return this.indices.findIndex((index) => asKnown(this.flow, holds(index), this.at, role));
  }

  fold(indices: number[], args: readonly Thing[]): Thing {
    if (args.length < 2 && indices.length === 0)
      fail(this.at, 'the array is empty. Give reduce a first value.');
    const first = args.length < 2 ? this.get(indices.shift()!) : args[1];
    return indices.reduce((total, index) => this.visit(args[0], index, total), first);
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
    const index = self.index(position) ?? 0;
    return self.get(index < 0 ? index + self.length : index);
  },
  concat: (self, args) => self.flatten([self.list, ...args], 1),
  entries: (self) => new List(self.elements.map((element, index) => new List([index, element]))),
  every: (self, [callback]) => apply('not', self.finds(callback, false)),
  fill(self, [value, from, to]) {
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
  forEach: (self, [callback]) => void self.indices.forEach((index) => self.visit(callback, index)),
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
  keys: (self) => new List(self.indices),
  map: (self, [callback]) => new List(self.indices.map((index) => self.visit(callback, index))),
  pop(self) {
    const { length } = self;
    const last = self.get(length - 1);
    if (length === 0) return last;
    self.set(length - 1, undefined);
    self.flow.write(self.list.length, length - 1);
    return last;
  },
  push(self, args) {
    self.overwrite(args, self.length);
    return self.length;
  },
  reduce: (self, args) => self.fold(self.indices, args),
  reduceRight: (self, args) => self.fold(self.indices.toReversed(), args),
  reverse: (self) => self.overwrite(self.elements.toReversed()),
  shift(self) {
    const first = self.get(0);
    self.replace(self.elements.slice(1));
    return first;
  },
  slice: (self, [from, to]) => new List(self.elements.slice(self.index(from), self.index(to))),
  some: (self, [callback]) => self.finds(callback, true),
  toReversed: (self) => new List(self.elements.toReversed()),
  unshift: (self, args) => self.replace([...args, ...self.elements]),
  values: (self) => new List(self.elements),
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
