/** What an expression can stand for while a formula is evaluated. */
import type { Node } from 'acorn';
import type { Table } from '../core/trace/table.js';
import { type Int, type Operand, type Real, Value } from '../core/trace/value.js';

export type Thing =
  Operand | string | null | undefined | List | Store | Fields | Invocable | Choice | Missing;

let clock = 0;

/** Orders the making of cells against the branches that may have to undo their changes. */
export function now(): number {
  return ++clock;
}

/** A variable, an element or a property. Only `Flow.write` changes it. */
export class Cell {
  /** Set once nothing can read it again. */
  dead = false;

  constructor(
    public value: Thing,
    readonly born: number = now(),
  ) {}
}

/** The elements of an array by their places, which must be in range. */
export type Elements = (place: Int) => Thing;

/** Stands for an array in a rolled loop that writes one element of it in each pass. */
export interface Window {
  read(index: Real, at: Node): Thing;
  write(index: Real, value: Thing, at: Node): void;
  append(value: Thing, at: Node): void;
}

export interface Backing {
  readonly base?: Elements;
  /** The same numbers as `base`, where they are known. */
  readonly table?: Table;
  /** The rolled loop that computes `base`. */
  readonly maker?: Node;
  readonly window?: Window;
}

/** What an array holds. A long one has cells only for what was set one by one, and the rest comes from its backing. */
export class Store {
  constructor(
    readonly cells: Cell[],
    readonly backing: Backing = {},
  ) {}
}

export class List {
  readonly length: Cell;
  /** Holds a `Store`. */
  readonly store: Cell;

  /** A `fixed` list is shared between evaluations, is an input of a formula string, or is a copy that stands for another. */
  constructor(
    elements: readonly Thing[],
    public fixed = false,
  ) {
    this.length = new Cell(elements.length);
    this.store = new Cell(new Store(elements.map((element) => new Cell(element, this.born))), this.born);
  }

  static backed(length: Real, backing: Backing, fixed = false): List {
    const list = new List([], fixed);
    list.length.value = length;
    list.store.value = new Store([], backing);
    return list;
  }

  get born(): number {
    return this.length.born;
  }
}

/** A plain object. */
export class Fields {
  readonly born = now();
  readonly cells = new Map<string, Cell>();

  constructor(
    entries: Iterable<readonly [string, Thing]> = [],
    public fixed = false,
  ) {
    for (const [key, value] of entries) this.cells.set(key, new Cell(value, this.born));
  }
}

/** A function. Every one is a `Callable`, which needs to know more than this file does. */
export abstract class Invocable {
  /** `statics` are its own members, such as `from` of `Array`. */
  constructor(readonly statics?: Fields) {}
}

/** One of two things that `select` cannot merge, such as arrays. Whatever is done with it is done with each. */
export class Choice {
  constructor(
    readonly test: Value,
    readonly whenTrue: Thing,
    readonly whenFalse: Thing,
  ) {}
}

/** An `undefined` that knows its cause. `x[i + 1] ?? 0` is fine; arithmetic on it is an error at its origin. */
export class Missing {
  constructor(
    readonly origin: Node,
    readonly reason: string,
  ) {}
}

/** Stands in a cell for what no formula may use, and is an error where it is read. */
export class Refusal extends Cell {
  constructor(readonly reason: string) {
    super(undefined);
  }
}

export function isUndefined(thing: Thing): thing is undefined | Missing {
  return thing === undefined || thing instanceof Missing;
}

export function isNumeric(thing: Thing): thing is Value | number {
  return typeof thing === 'number' || (thing instanceof Value && thing.type !== 'bool');
}

export function isCondition(thing: Thing): thing is Value | boolean {
  return typeof thing === 'boolean' || (thing instanceof Value && thing.type === 'bool');
}

export function describe(thing: Thing): string {
  if (isNumeric(thing)) return 'a number';
  if (isCondition(thing)) return 'a condition';
  if (thing instanceof List) return 'an array';
  if (thing instanceof Fields) return 'an object';
  if (thing instanceof Invocable) return 'a function';
  if (thing instanceof Choice) return 'known only at run time';
  if (typeof thing === 'string') return 'a string';
  return thing === null ? 'null' : 'undefined';
}
