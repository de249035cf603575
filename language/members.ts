/** Reading and writing elements and properties. Nothing here reaches a real object or its prototype. */
import type { Node } from 'acorn';
import { type Real, Value } from '../core/trace/value.js';
import { arrayMethod } from './arrays.js';
import { asKnown, asNumber, mismatch, sizeOf } from './convert.js';
import { checkChangeable, elementAt, setElement } from './elements.js';
import type { Flow } from './flow.js';
import { placeNamed } from './named.js';
import { Callable } from './run.js';
import { fail, quoted } from './source.js';
import { Cell, Choice, Fields, List, Missing, Refusal, type Thing } from './things.js';

export type Key = string | Real;

const mostNamesShown = 12;

export function asKey(flow: Flow, thing: Thing, at: Node): Key {
  if (typeof thing !== 'string') return asNumber(flow, thing, at);
  return /^\d{1,9}$/.test(thing) && String(Number(thing)) === thing ? Number(thing) : thing;
}

export function nameOf(flow: Flow, key: Key, at: Node): string {
  return String(key instanceof Value ? asKnown(flow, key, at, 'the name of a property') : key);
}

export function readCell(flow: Flow, cell: Cell, name: string, at: Node): Thing {
  return cell instanceof Refusal ? fail(at, `${quoted(name)} ${cell.reason}`) : flow.read(cell);
}

/** Own names are data. The inherited ones are JavaScript's machinery. */
function checkName(name: string, at: Node): void {
  if (name in Object.prototype || name === 'prototype')
    fail(at, `${quoted(name)} is not available in a formula. Use the object's own properties.`);
}

export function getMember(flow: Flow, owner: Thing, key: Key, at: Node): Thing {
  if (owner instanceof Choice) return flow.split(owner, at, (side) => getMember(flow, side, key, at));
  if (owner instanceof List && typeof key !== 'string') return elementAt(flow, owner, key, at);
  const name = nameOf(flow, key, at);
  const place = owner instanceof List ? placeNamed(owner, name, at) : undefined;
  if (place !== undefined) return getMember(flow, owner, place, at);
  const fields = owner instanceof Callable ? owner.statics : owner;
  const cell = fields instanceof Fields ? fields.cells.get(name) : undefined;
  if (cell) return readCell(flow, cell, name, at);
  checkName(name, at);
  if (owner instanceof List)
    return name === 'length' ? sizeOf(flow, owner, at) : arrayMethod(owner, name, at);
  if (owner instanceof Callable && !fields)
    fail(
      at,
      `functions have no ${quoted(name)} in a formula. Call the function directly, as in f(a, b) or f(...array).`,
    );
  if (!(fields instanceof Fields)) return mismatch(owner, at, 'an array or an object');
  const known = fields.cells.size <= mostNamesShown ? [...fields.cells.keys()].join(', ') : '';
  const remedy = known ? `In a formula, this has ${known.slice(0, 400)}.` : 'Check its spelling.';
  return new Missing(at, `there is no property ${quoted(name)}. ${remedy}`);
}

export function setMember(flow: Flow, owner: Thing, key: Key, value: Thing, at: Node): void {
  if (owner instanceof Choice) {
    flow.split(owner, at, (side) => void setMember(flow, side, key, value, at));
  } else if (owner instanceof List) {
    if (typeof key === 'string')
      fail(at, `${quoted(key)} of an array cannot be set. Set its elements by index.`);
    setElement(flow, owner, key, value, at);
  } else if (owner instanceof Fields) {
    const name = nameOf(flow, key, at);
    checkChangeable(owner, at);
    checkName(name, at);
    if (!owner.cells.has(name)) owner.cells.set(name, new Cell(undefined, owner.born));
    flow.write(owner.cells.get(name)!, value);
  } else {
    mismatch(owner, at, 'an array or an object');
  }
}

/** In JavaScript's order: whole numbers first. */
export function entriesOf(flow: Flow, owner: Thing, at: Node): [string, Thing][] {
  if (!(owner instanceof Fields)) return mismatch(owner, at, 'an object that is known at compile time');
  flow.budget.spend(owner.cells.size);
  return Object.entries(Object.fromEntries(owner.cells)).map(([name, cell]) => [
    name,
    readCell(flow, cell, name, at),
  ]);
}
