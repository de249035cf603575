/** How a thing that passes from one turn of a rolled loop to another is taken apart into numbers, and put together again. */
import type { Node } from 'acorn';
import { apply } from '../core/trace/apply.js';
import type { Bool, Operand } from '../core/trace/value.js';
import { asElements, sizeOf } from './convert.js';
import { isLong } from './elements.js';
import type { Flow } from './flow.js';
import { shortList } from './limits.js';
import { fail } from './source.js';
import {
  Choice,
  describe,
  Fields,
  Invocable,
  isCondition,
  isNumeric,
  isUndefined,
  List,
  type Thing,
} from './things.js';

export type Shape =
  | { readonly kind: 'number' | 'condition' }
  /** Always this very thing. */
  | { readonly kind: 'same'; readonly thing: Thing }
  /** An array, or with keys an object. */
  | { readonly kind: 'group'; readonly keys?: readonly string[]; readonly parts: readonly Shape[] }
  | { readonly kind: 'optional'; readonly nothing: Thing; readonly part: Shape };

type Group = List | Fields;

const deepest = 16;

function isNothing(thing: Thing): boolean {
  return thing === null || isUndefined(thing);
}

function isGroup(thing: Thing): thing is Group {
  return thing instanceof List || thing instanceof Fields;
}

export class Shapes {
  /** `born` is when the loop started. */
  constructor(
    private readonly flow: Flow,
    private readonly at: Node,
    private readonly born: number,
  ) {}

  /** A shape that fits the thing too. It is the same object if that fitted already. */
  widen(shape: Shape | undefined, thing: Thing, depth = 0): Shape {
    if (thing instanceof Choice)
      return this.widen(this.widen(shape, thing.whenTrue, depth), thing.whenFalse, depth);
    if (depth > deepest)
      fail(this.at, 'a pass hands on arrays or objects that nest too deeply. Hand on numbers.');
    if (!shape) {
      if (isNumeric(thing) || isCondition(thing)) return { kind: isNumeric(thing) ? 'number' : 'condition' };
      return isGroup(thing) && thing.born > this.born ? this.opened(thing, depth) : { kind: 'same', thing };
    }
    if (shape.kind === 'same') {
      if (shape.thing === thing || (isUndefined(shape.thing) && isUndefined(thing))) return shape;
      if (isGroup(shape.thing) && isGroup(thing))
        return this.widen(this.opened(shape.thing, depth), thing, depth);
      if (isNothing(shape.thing) && !isNothing(thing))
        return { kind: 'optional', nothing: shape.thing, part: this.widen(undefined, thing, depth) };
    } else if (shape.kind === 'optional') {
      if (!isNothing(thing)) {
        const part = this.widen(shape.part, thing, depth);
        return part === shape.part ? shape : { ...shape, part };
      }
      if ((thing === null) === (shape.nothing === null)) return shape;
    } else if (shape.kind === 'group' && isGroup(thing)) {
      const given = this.partsOf(thing);
      if (given.length !== shape.parts.length || String(keysOf(thing)) !== String(shape.keys))
        fail(this.at, 'an array or an object changes its size from pass to pass. Give it one size.');
      const parts = shape.parts.map((part, k) => this.widen(part, given[k], depth + 1));
      return parts.every((part, k) => part === shape.parts[k]) ? shape : { ...shape, parts };
    } else if (shape.kind === 'number' ? isNumeric(thing) : shape.kind === 'condition' && isCondition(thing))
      return shape;
    if (isNothing(thing) && shape.kind !== 'optional')
      return { kind: 'optional', nothing: thing, part: shape };
    return fail(
      this.at,
      `a variable becomes ${describe(thing)} that it was not before. Keep what changes to numbers, and arrays or objects of them.`,
    );
  }

  /** `meet` sees each array and object that is taken apart. */
  flatten(shape: Shape, thing: Thing, meet: (group: Group) => void = () => {}): Operand[] {
    if (shape.kind === 'same') return [];
    if (thing instanceof Choice) {
      const [a, b] = [thing.whenTrue, thing.whenFalse].map((side) => this.flatten(shape, side, meet));
      return a.map((part, k) => apply('select', thing.test, part, b[k]));
    }
    if (shape.kind === 'optional')
      return isNothing(thing) ? blanksOf(shape) : [true, ...this.flatten(shape.part, thing, meet)];
    if (shape.kind !== 'group') return [thing as Operand];
    meet(thing as Group);
    return this.partsOf(thing as Group).flatMap((part, k) => this.flatten(shape.parts[k], part, meet));
  }

  /** Takes its operands off the front of `operands`. */
  build(shape: Shape, operands: Operand[], fixed: boolean): Thing {
    if (shape.kind === 'same') return shape.thing;
    if (shape.kind === 'optional')
      return this.flow.choose(
        operands.shift() as Bool,
        this.build(shape.part, operands, fixed),
        shape.nothing,
      );
    if (shape.kind !== 'group') return operands.shift();
    const parts = shape.parts.map((part) => this.build(part, operands, fixed));
    return shape.keys
      ? new Fields(
          shape.keys.map((key, k) => [key, parts[k]]),
          fixed,
        )
      : new List(parts, fixed);
  }

  private opened(group: Group, depth: number): Shape {
    const parts = this.partsOf(group).map((part) => this.widen(undefined, part, depth + 1));
    return { kind: 'group', keys: keysOf(group), parts };
  }

  private partsOf(group: Group): Thing[] {
    const { flow, at } = this;
    if (group instanceof Fields) return [...group.cells.values()].map((cell) => flow.read(cell));
    if (isLong(sizeOf(flow, group, at)))
      fail(
        at,
        `a pass hands on an array of more than ${shortList} elements. Hand on fewer, or one element a pass.`,
      );
    return asElements(flow, group, at);
  }
}

function keysOf(group: Group): string[] | undefined {
  return group instanceof Fields ? [...group.cells.keys()] : undefined;
}

/** Operands of the right types, for a thing that is not there. */
export function blanksOf(shape: Shape): Operand[] {
  if (shape.kind === 'group') return shape.parts.flatMap(blanksOf);
  if (shape.kind === 'optional') return [false, ...blanksOf(shape.part)];
  return shape.kind === 'same' ? [] : [shape.kind === 'number' ? 0 : false];
}

/** A function that a pass makes holds that pass's values. */
export function holdsFunction(shape: Shape): boolean {
  if (shape.kind === 'group') return shape.parts.some(holdsFunction);
  return shape.kind === 'optional'
    ? holdsFunction(shape.part)
    : shape.kind === 'same' && shape.thing instanceof Invocable;
}
