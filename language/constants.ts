/** A copy of the user's `constants` as things. Getters and functions among them are never called. */
import type { Function as FunctionNode } from 'acorn';
import { InputError } from '../core/errors.js';
import { Table } from '../core/trace/table.js';
import { tableList } from './gather.js';
import { globals } from './globals.js';
import { grouped, limits } from './limits.js';
import { parseFunction } from './parse.js';
import { Callable, type Constants } from './run.js';
import { specialOriginals } from './special.js';
import { Cell, Fields, List, Refusal, type Store, type Thing } from './things.js';

function helper(given: unknown, name: string): Thing {
  for (const [key, { value }] of globals().math.cells) if (Math[key as keyof Math] === given) return value;
  let node: FunctionNode | undefined;
  return new Callable((args, at, run) => {
    node ??= parseFunction(given, `helper function ${name}`);
    return run.closure(node, run.root).invoke(args, at, run);
  });
}

function isPlain(given: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(given);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

function numbersIn(given: ArrayLike<unknown>): Float64Array | undefined {
  if (typeof Object.getOwnPropertyDescriptor(given, 0)?.value !== 'number') return undefined;
  if (!Array.isArray(given)) return new Float64Array(given as ArrayLike<number>);
  const numbers = new Float64Array(given.length);
  for (let index = 0; index < numbers.length; index++) {
    const value: unknown = Object.getOwnPropertyDescriptor(given, index)?.value;
    if (typeof value !== 'number') return undefined;
    numbers[index] = value;
  }
  return numbers;
}

/** Copies breadth first, so that neither depth nor cycles matter. */
class Copier {
  private readonly copies = new Map<unknown, Thing>([[Math, globals().math], ...specialOriginals]);
  private readonly unfilled: (() => void)[] = [];

  copy(constants: object): Fields {
    const fields = this.fields(constants);
    for (const fill of this.unfilled) fill();
    return fields;
  }

  private fields(given: object): Fields {
    const fields = new Fields([], true);
    this.unfilled.push(() => {
      for (const key of Object.keys(given)) fields.cells.set(key, this.property(given, key, key));
    });
    return fields;
  }

  private list(given: ArrayLike<unknown>, name: string): Thing | Refusal {
    const { length } = given;
    const numbers = length <= limits.table ? numbersIn(given) : undefined;
    if (numbers) return tableList(Table.of(numbers), true);
    const limit = length > limits.table ? limits.table : limits.elements;
    if (length > limit) return new Refusal(`is longer than the limit of ${grouped(limit)}.`);
    const list = List.backed(length, {}, true);
    const { cells } = list.store.value as Store;
    this.unfilled.push(() => {
      for (let index = 0; index < length; index++) cells.push(this.property(given, index, name));
    });
    return list;
  }

  private property(owner: object, key: string | number, name: string): Cell {
    const { value, get } = Object.getOwnPropertyDescriptor(owner, key) ?? {};
    if (get) return new Refusal('is a getter, which is never called. Put its value in constants.');
    if (value === null || ['number', 'boolean', 'string', 'undefined'].includes(typeof value))
      return new Cell(value);
    if (!this.copies.has(value)) {
      if (typeof value === 'function') this.copies.set(value, helper(value, name));
      else if (Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value)) {
        const list = this.list(value as ArrayLike<unknown>, name);
        if (list instanceof Refusal) return list;
        this.copies.set(value, list);
      } else if (typeof value === 'object' && isPlain(value)) this.copies.set(value, this.fields(value));
      else
        return new Refusal(
          'is not a number, an array, a plain object or a function. Convert it to one of these.',
        );
    }
    return new Cell(this.copies.get(value));
  }
}

export function copyConstants(constants: unknown = {}): Constants {
  if (
    typeof constants !== 'object' ||
    constants === null ||
    Array.isArray(constants) ||
    constants instanceof Map
  )
    throw new InputError('constants must be an object of names and values, such as { scale: 2 }.');
  const fields = new Copier().copy(constants);
  const renamed = new Map<string, Cell | undefined>();
  for (const [key, cell] of fields.cells) {
    if (!(cell.value instanceof Callable)) continue;
    const given: unknown = Object.getOwnPropertyDescriptor(constants, key)!.value;
    const name: unknown = Object.getOwnPropertyDescriptor(given, 'name')?.value;
    if (typeof name === 'string') renamed.set(name, renamed.has(name) ? undefined : cell);
  }
  return { fields, renamed };
}
