/** The names that a formula has without declaring them. */
import type { Node } from 'acorn';
import { apply } from '../core/trace/apply.js';
import type { Real } from '../core/trace/value.js';
import { asElements, asNumber, asWhole, call, sizeOf } from './convert.js';
import { elementAt, isLong, setElement, sliceOf } from './elements.js';
import type { Flow } from './flow.js';
import { grouped, limits } from './limits.js';
import { createMath } from './math.js';
import { asKey, entriesOf, getMember } from './members.js';
import { collect } from './roll.js';
import { Callable } from './run.js';
import { specialCells } from './special.js';
import { fail } from './source.js';
import { type Cell, Choice, Fields, isNumeric, isUndefined, List, type Thing } from './things.js';

function sizeFrom(flow: Flow, size: Thing, at: Node): Real {
  const length = asWhole(flow, size, at, 'the length of an array');
  if (typeof length !== 'number') return length;
  if (!Number.isInteger(length) || length < 0) fail(at, `an array cannot have the length ${length}.`);
  return length <= limits.table
    ? length
    : fail(at, `the array is longer than the limit of ${grouped(limits.table)}.`);
}

function blank(flow: Flow, size: Thing, filler: Thing, at: Node): List {
  const length = sizeFrom(flow, size, at);
  if (isLong(length)) return List.backed(length, { base: () => filler });
  flow.budget.spend(length as number);
  return new List(Array.from({ length: length as number }, () => filler));
}

function copyOf(flow: Flow, items: Thing, at: Node): List {
  if (items instanceof List) return sliceOf(flow, items, at);
  if (!(items instanceof Fields)) return new List(asElements(flow, items, at));
  const list = blank(flow, getMember(flow, items, 'length', at), undefined, at);
  const length = sizeOf(flow, list, at);
  for (const name of items.cells.keys()) {
    const key = asKey(flow, name, at);
    if (typeof key === 'number' && apply('less', key, length) === true)
      setElement(flow, list, key, getMember(flow, items, key, at), at);
  }
  return list;
}

function arrayStatics(): [string, Thing][] {
  const from = new Callable(([items, mapper], at, run) => {
    const { flow } = run;
    const list = copyOf(flow, items, at);
    if (isUndefined(mapper)) return list;
    // As `map` does it, so that `Array.from(x, Math.abs)` is not taken for a call with two numbers.
    return collect(flow, at, sizeOf(flow, list, at), (index) =>
      call(run, mapper, [elementAt(flow, list, index, at), index, undefined], at),
    );
  });
  return [
    ['from', from],
    ['of', new Callable((args) => new List(args))],
  ];
}

/** A question about the kind of one thing. */
function predicate(test: (thing: Thing) => Thing): Callable {
  return new Callable(([given], at, { flow }) => {
    const decide = (thing: Thing): Thing =>
      thing instanceof Choice ? flow.split(thing, at, decide) : test(thing);
    return decide(given);
  });
}

function listing(part: (entry: [string, Thing]) => Thing): Callable {
  return new Callable(([owner], at, { flow }) => new List(entriesOf(flow, owner, at).map(part)));
}

function createStandard(math: Fields): Fields {
  const fixed = (members: Record<string, Thing>): Fields => new Fields(Object.entries(members), true);
  const isFinite = predicate((a) => isNumeric(a) && apply('isFinite', a));
  const isNaN = predicate((a) => isNumeric(a) && apply('isNaN', a));
  const isInteger = predicate(
    (a) => isNumeric(a) && apply('and', apply('isFinite', a), apply('equal', a, apply('floor', a))),
  );
  const {
    EPSILON,
    MAX_VALUE,
    MIN_VALUE,
    MAX_SAFE_INTEGER,
    MIN_SAFE_INTEGER,
    POSITIVE_INFINITY,
    NEGATIVE_INFINITY,
  } = Number;
  const numbers = {
    EPSILON,
    MAX_VALUE,
    MIN_VALUE,
    MAX_SAFE_INTEGER,
    MIN_SAFE_INTEGER,
    POSITIVE_INFINITY,
    NEGATIVE_INFINITY,
    NaN,
  };
  return fixed({
    Math: math,
    Infinity,
    NaN,
    undefined,
    isFinite,
    isNaN,
    Number: new Callable(
      ([a], at, { flow }) => asNumber(flow, a, at),
      fixed({ ...numbers, isFinite, isNaN, isInteger }),
    ),
    Array: new Callable(
      (args, at, { flow }) =>
        args.length === 1 && isNumeric(args[0]) ? blank(flow, args[0], undefined, at) : new List(args),
      new Fields([...arrayStatics(), ['isArray', predicate((a) => a instanceof List)]], true),
    ),
    Float64Array: new Callable(
      ([a = 0], at, { flow }) => (isNumeric(a) ? blank(flow, a, 0, at) : copyOf(flow, a, at)),
      new Fields(arrayStatics(), true),
    ),
    Object: fixed({
      keys: listing(([name]) => name),
      values: listing(([, value]) => value),
      entries: listing((entry) => new List(entry)),
    }),
    // esbuild, and so tsx, wraps inner functions in this to keep their names.
    __name: new Callable(([named]) => named),
  });
}

export interface Globals {
  readonly math: Fields;
  /** What JavaScript gives every function. */
  readonly standard: ReadonlyMap<string, Cell>;
  /** What formula strings have besides. */
  readonly written: ReadonlyMap<string, Cell>;
}

let created: Globals | undefined;

export function globals(): Globals {
  if (created) return created;
  const math = createMath();
  const written = new Map([...math.cells, ...specialCells]);
  const inverses = ['sin', 'cos', 'tan', 'tan2', 'sinh', 'cosh', 'tanh'].map((name) => [
    `arc${name}`,
    `a${name}`,
  ]);
  const aliases = [['pi', 'PI'], ['π', 'PI'], ['e', 'E'], ['ln', 'log'], ...inverses];
  for (const [alias, name] of aliases) written.set(alias, math.cells.get(name)!);
  return (created = { math, standard: createStandard(math).cells, written });
}
