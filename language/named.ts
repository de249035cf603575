/** Inputs whose elements have names, so that `({ a, b }) => ...` and `x.a` work beside `([a, b]) => ...` and `x[0]`. */
import type { Node } from 'acorn';
import { realOf } from '../core/loops/integers.js';
import { Series } from '../core/trace/series.js';
import { type Real, Value } from '../core/trace/value.js';
import { fail, quoted } from './source.js';
import { List, type Thing } from './things.js';

const namesOf = new WeakMap<object, readonly string[]>();

/** A number, or an array of inputs. */
export type Input = Real | Series | readonly Input[];

/** A copy of the input that formulas may also read by these names. */
export function withNames(input: readonly Input[] | Series, names: readonly string[]): Input {
  const copy = input instanceof Series ? new Series(input.recorder, input.length, input.at) : [...input];
  namesOf.set(copy, names);
  return copy;
}

export function thingOf(input: Input, fixed: boolean): Thing {
  if (typeof input === 'number' || input instanceof Value) return input;
  const list =
    input instanceof Series
      ? List.backed(realOf(input.length), { base: input.at }, fixed)
      : new List(
          input.map((part) => thingOf(part, fixed)),
          fixed,
        );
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
