/** What an expression can stand for while a formula is evaluated. */
import type { AnyNode, Function as FunctionNode, Node } from 'acorn';
import { type Operand, Value } from '../core/trace/value.js';
import type { Constants } from './constants.js';
import type { Flow } from './flow.js';
import type { Scope } from './scope.js';

export type Thing = Operand | string | null | undefined | List | Fields | Callable | Choice | Missing;

/** One evaluation of a formula. */
export interface Run {
  readonly flow: Flow;
  /** The scope around every function. */
  readonly root: Scope;
  readonly constants: Constants;
  evaluate(node: AnyNode, scope: Scope): Thing;
  closure(node: FunctionNode, scope: Scope): Callable;
}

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

export class List {
  readonly length: Cell;
  readonly cells: Cell[];

  /** A `fixed` list is shared between evaluations, or is an input of a formula string. */
  constructor(
    elements: readonly Thing[],
    readonly fixed = false,
  ) {
    this.length = new Cell(elements.length);
    this.cells = elements.map((element) => new Cell(element, this.length.born));
  }
}

/** A plain object. */
export class Fields {
  readonly born = now();
  readonly cells = new Map<string, Cell>();

  constructor(
    entries: Iterable<readonly [string, Thing]> = [],
    readonly fixed = false,
  ) {
    for (const [key, value] of entries) this.cells.set(key, new Cell(value, this.born));
  }
}

export class Callable {
  constructor(
    readonly invoke: (args: readonly Thing[], at: Node, run: Run) => Thing,
    /** Its own members, such as `from` of `Array`. */
    readonly statics?: Fields,
  ) {}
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
  if (thing instanceof Callable) return 'a function';
  if (thing instanceof Choice) return 'known only at run time';
  if (typeof thing === 'string') return 'a string';
  return thing === null ? 'null' : 'undefined';
}
