/** An array's elements as a function of a place that is known only at run time. Numbers come from a table. */
import type { Node } from 'acorn';
import { mostAbove } from '../core/loops/integers.js';
import { apply } from '../core/trace/apply.js';
import { recorderOf } from '../core/trace/recorder.js';
import type { Table } from '../core/trace/table.js';
import type { Value } from '../core/trace/value.js';
import { elementOf, sizeOf, storeOf } from './convert.js';
import type { Flow } from './flow.js';
import { grouped } from './limits.js';
import { fail } from './source.js';
import { type Elements, Fields, List, Refusal, type Store, type Thing } from './things.js';

/** What is not a table is picked from by comparing the place with each index. */
const mostCompared = 1024;
/** So few cells are laid over a backing, or so few arrays are chosen between, as they stand. */
const few = 16;

export function fromTable(table: Table): Elements {
  return (place) =>
    typeof place === 'number' ? table.numbers[place] : recorderOf(place).lookUp(table, place);
}

export function tableList(table: Table, fixed = false): List {
  return List.backed(table.length, { base: fromTable(table), table }, fixed);
}

/** A loop that would compare its counter with nearly as many indices as it has passes is better unrolled. */
export function checkWorthComparing(flow: Flow, place: Value, length: number, at: Node): void {
  const frame = flow.rolling.open.find(({ loop }) => loop === place.scope.loop);
  const what = `this picks from ${grouped(length)} elements that are not plain numbers of the constants or parameters`;
  const remedy = 'Keep data in such arrays, and compute from them inside the loop.';
  if (frame && 4 * length > frame.most) flow.rolling.giveUp(frame.node, at, `${what}. ${remedy}`);
  if (length > mostCompared) fail(at, `${what}, past the limit of ${grouped(mostCompared)}. ${remedy}`);
}

/** The copies that stand for these must not go out of date. */
function freeze(items: readonly (List | Fields)[]): void {
  for (const item of items) item.fixed = true;
}

function ofObjects(flow: Flow, items: readonly Fields[], at: Node): Elements | undefined {
  const keys = [...items[0].cells.keys()];
  const isPlain = ({ cells }: Fields): boolean =>
    cells.size === keys.length && keys.every((key) => cells.has(key) && !(cells.get(key) instanceof Refusal));
  if (!items.every(isPlain)) return undefined;
  freeze(items);
  const columns = keys.map((key) => items.map(({ cells }) => flow.read(cells.get(key)!)));
  const gathers = columns.map((column) =>
    column.some((item) => typeof item === 'string') ? undefined : gather(flow, column, at),
  );
  return (place) => {
    const fields = new Fields(
      keys.map((key, k) => [key, gathers[k]?.(place)]),
      true,
    );
    for (const [k, key] of keys.entries())
      if (!gathers[k])
        fields.cells.set(key, new Refusal('is text, which cannot be picked at run time. Use numbers.'));
    return fields;
  };
}

function ofArrays(flow: Flow, items: readonly List[], at: Node): Elements | undefined {
  const width = sizeOf(flow, items[0], at);
  if (typeof width !== 'number' || items.some((item) => sizeOf(flow, item, at) !== width)) return undefined;
  freeze(items);
  const stores = items.map((item) => storeOf(flow, item, at));
  const isTable = stores.every(({ backing, cells }) => backing.table && cells.length === 0);
  const rows = isTable ? [] : stores.map((store) => listed(flow, store, width, at));
  const all = isTable
    ? fromTable(flow.rolling.known.tableOf(joined(stores, width)))
    : gather(flow, rows.flat(), at);
  // The columns of a short row may be of different kinds.
  const columns =
    !isTable && width <= few
      ? rows[0].map((_, k) =>
          gather(
            flow,
            rows.map((row) => row[k]),
            at,
          ),
        )
      : [];
  return (row) => {
    const base: Elements = (column) =>
      typeof column === 'number' && columns[column]
        ? columns[column](row)
        : all(apply('add', apply('mul', row, width), column));
    return List.backed(width, { base }, true);
  };
}

function joined(stores: readonly Store[], width: number): Float64Array {
  const numbers = new Float64Array(stores.length * width);
  stores.forEach(({ backing }, row) => numbers.set(backing.table!.numbers.subarray(0, width), row * width));
  return numbers;
}

function ofAlike(flow: Flow, items: readonly Thing[], at: Node): Elements | undefined {
  if (items.every((item) => item === items[0])) return () => items[0];
  if (items.every((item) => typeof item === 'number'))
    return fromTable(flow.rolling.known.tableOf(new Float64Array(items)));
  if (items.every((item) => typeof item === 'boolean')) {
    const numbers = ofAlike(flow, items.map(Number), at)!;
    return (place) => apply('less', 0, numbers(place) as Value);
  }
  if (
    items.length <= few &&
    items.some((item) => (item instanceof List || item instanceof Fields) && !item.fixed)
  )
    return undefined;
  if (items.every((item) => item instanceof Fields)) return ofObjects(flow, items, at);
  return items.every((item) => item instanceof List) ? ofArrays(flow, items, at) : undefined;
}

function gather(flow: Flow, items: readonly Thing[], at: Node): Elements {
  let alike: Elements | null | undefined;
  return (place) => {
    if (typeof place === 'number') return items[place];
    if (alike === undefined) alike = ofAlike(flow, items, at) ?? null;
    if (alike) return alike(place);
    const first = Math.max(0, Math.min(items.length - 1, Math.ceil(-mostAbove(0, place))));
    const reached = items.slice(first, Math.max(first, mostAbove(place, 0)) + 1);
    const part = reached.length < items.length ? ofAlike(flow, reached, at) : undefined;
    if (part) return part(apply('sub', place, first));
    checkWorthComparing(flow, place, reached.length, at);
    return reached.reduce((earlier, item, k) => flow.choose(apply('less', place, first + k), earlier, item));
  };
}

function listed(flow: Flow, store: Store, length: number, at: Node): Thing[] {
  const items: Thing[] = [];
  for (let index = 0; index < length; index++) items.push(elementOf(flow, store, index, at));
  return items;
}

const gathered = new WeakMap<Flow, Map<List, Elements>>();

/** The elements as they are now. */
export function contentsOf(flow: Flow, list: List, at: Node): Elements {
  if (!gathered.has(flow)) gathered.set(flow, new Map());
  const kept = gathered.get(flow)!;
  const elements = kept.get(list) ?? snapshot(flow, list, at);
  if (list.fixed) kept.set(list, elements);
  return elements;
}

function snapshot(flow: Flow, list: List, at: Node): Elements {
  const [store, length] = [storeOf(flow, list, at), sizeOf(flow, list, at)];
  const { base, window } = store.backing;
  if (window) fail(at, 'this takes a whole array that its loop is still filling. Read single elements.');
  const set = base ? Object.keys(store.cells).map(Number) : [];
  if (!base || (set.length > few && typeof length === 'number'))
    return gather(flow, listed(flow, store, length as number, at), at);
  const values = new Map(set.map((index) => [index, flow.read(store.cells[index])]));
  return (place) => {
    if (typeof place === 'number') return values.has(place) ? values.get(place) : base(place);
    const [low, high] = [-mostAbove(0, place), mostAbove(place, 0)];
    const reached = set.filter((index) => index >= low && index <= high);
    const rest = reached.length > high - low ? values.get(reached.pop()!) : base(place);
    return reached.reduce(
      (other, index) => flow.choose(apply('equal', place, index), values.get(index), other),
      rest,
    );
  };
}
