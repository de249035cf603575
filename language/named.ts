/** Inputs whose elements have names, so that `({ a, b }) => ...` and `x.a` work beside `([a, b]) => ...` and `x[0]`. */
import type { Node } from 'acorn';
import type { Real } from '../core/trace/value.js';
import { fail, quoted } from './source.js';
import { List } from './things.js';

const namesOf = new WeakMap<object, readonly string[]>();

/** A copy of the input that formulas may also read by these names. */
export function withNames(input: readonly Real[], names: readonly string[]): readonly Real[] {
  const copy = [...input];
  namesOf.set(copy, names);
  return copy;
}

export function inputList(input: readonly Real[], fixed: boolean): List {
  const list = new List(input, fixed);
  const names = namesOf.get(input);
  if (names) namesOf.set(list, names);
  return list;
}

/** The index that a name stands for, if the list has names. Any other word must be one that arrays have. */
export function placeNamed(list: List, name: string, at: Node): number | undefined {
  const names = namesOf.get(list);
  if (names?.includes(name)) return names.indexOf(name);
  if (!names || name in Array.prototype) return undefined;
  return fail(at, `there is no ${quoted(name)}. The names are ${names.join(', ').slice(0, 400)}.`);
}
