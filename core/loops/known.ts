/**
 * What depends only on a loop's counter and on constants is computed at compile time, for all passes at once, and
 * read from a table. So it has the precision and the cost that it would have had in the unrolled loop.
 */
import { operations } from '../ir/operations.js';
import { apply } from '../trace/apply.js';
import { recorderOf } from '../trace/recorder.js';
import { type Formula, Table } from '../trace/table.js';
import { type Bool, type Carried, type Loop, type Operand, type Real, Value } from '../trace/value.js';
import { wholeOf } from './integers.js';
import { corrected } from './sums.js';
import { sourcesOf, upstreamOf } from './upstream.js';

/** A number for each pass of a loop. */
export interface Sequence {
  readonly loop: Loop;
  readonly table: Table;
}

/** Longer loops compute at run time what would fill the memory. */
export const longestKnown = 2 ** 21;

/** The number of passes, if it is known and the counter starts at 0. */
function countOf({ from, to }: Loop): number | undefined {
  return from === 0 && typeof to === 'number' && to > 0 && to <= longestKnown ? to : undefined;
}

function formulaOf({ op, origin }: Value): Formula | undefined {
  if (op) return operations[op].value;
  const table = origin?.kind === 'lookup' ? origin.source : undefined;
  if (!(table instanceof Table)) return undefined;
  let numbers: Float64Array | undefined;
  return (row) => (numbers ??= table.numbers)[row];
}

function isEqual(a: Float64Array, b: Float64Array): boolean {
  for (let k = 0; k < a.length; k++) if (!Object.is(a[k], b[k])) return false;
  return true;
}

/** One for each formula, so that its tables are made once however often it is recorded. */
export class KnownNumbers {
  private readonly tables = new Map<string, Table>();
  private readonly given = new Map<string, Table[]>();
  private readonly sequences = new WeakMap<Value, Sequence | undefined>();

  tableOf(numbers: Float64Array): Table {
    const key = `${numbers.length} ${numbers[1]} ${numbers.at(-1)}`;
    const alike = this.given.get(key) ?? [];
    const found =
      alike.find((table) => isEqual(table.numbers, numbers)) ?? alike[alike.push(Table.of(numbers)) - 1];
    this.given.set(key, alike);
    return found;
  }

  sequenceOf(root: Value): Sequence | undefined {
    if (!root.scope.loop) return undefined;
    const sources = (value: Value): readonly Operand[] => (formulaOf(value) ? sourcesOf(value) : []);
    for (const value of upstreamOf(
      [root],
      (each) => each.scope === root.scope && !this.sequences.has(each),
      sources,
    ))
      this.sequences.set(value, this.derive(value));
    return this.sequences.get(root);
  }

  /** `formula` of arguments that are known for each pass of one loop. `name` stands for the formula. */
  map(name: string, formula: Formula, args: readonly Operand[]): Real | undefined {
    for (const arg of args) if (arg instanceof Value) this.sequenceOf(arg);
    const sequence = this.combine(name, formula, args);
    return sequence && read(sequence);
  }

  /** The value from a table, or as a literal, if it is known. Sums and products of counters stay as they are. */
  tabulated(value: Value): Operand {
    const sequence = value.op && value.type !== 'int' ? this.sequenceOf(value) : undefined;
    if (!sequence) return value;
    if (value.type === 'real') return wholeOf(value) === undefined ? read(sequence) : value;
    const { low, high } = sequence.table.extent;
    if (low === high) return low > 0;
    const isExact = (arg: Operand): boolean =>
      typeof arg === 'boolean' || (arg instanceof Value && arg.type === 'bool') || wholeOf(arg) !== undefined;
    const isRead = value.op === 'less' && value.args[0] === 0;
    return value.args.every(isExact) || isRead ? value : (apply('less', 0, read(sequence)) as Bool);
  }

  /** What a value of a loop's body is in each pass, if that depends on no input, even through what the loop carries. */
  history(loop: Loop, result: Operand): Float64Array | undefined {
    const count = countOf(loop);
    const body = loop.counter.scope;
    if (count === undefined || !(result instanceof Value)) return undefined;
    const nodes = upstreamOf(
      [result],
      () => true,
      (value) => (value.scope === body ? sourcesOf(value) : []),
    );
    const isCarried = ({ origin }: Value): boolean => origin?.kind === 'carried' && origin.loop === loop;
    const isKnown = (node: Value): boolean =>
      node.scope === body && (node === loop.counter || isCarried(node) || formulaOf(node) !== undefined);
    if (!nodes.every(isKnown)) return undefined;

    const slots = nodes.map(() => 0);
    const places = new Map<Operand, number>(nodes.map((node, place) => [node, place]));
    const slotOf = (operand: Operand = 0): number => places.get(operand) ?? slots.push(Number(operand)) - 1;
    const steps = nodes.filter(formulaOf).map((node) => {
      const [a, b, c] = sourcesOf(node);
      return { to: slotOf(node), formula: formulaOf(node)!, a: slotOf(a), b: slotOf(b), c: slotOf(c) };
    });
    const carried = nodes.filter(isCarried).map((node) => {
      const { first, next } = node.origin as Carried;
      return { to: slotOf(node), next: slotOf(next), held: Number(first) };
    });
    const [counter, wanted] = [slotOf(places.has(loop.counter) ? loop.counter : 0), slotOf(result)];
    const numbers = new Float64Array(count);
    for (let pass = 0; pass < count; pass++) {
      slots[counter] = pass;
      for (let k = 0; k < carried.length; k++) slots[carried[k].to] = carried[k].held;
      for (let k = 0; k < steps.length; k++) {
        const step = steps[k];
        slots[step.to] = step.formula(slots[step.a], slots[step.b], slots[step.c], pass);
      }
      for (let k = 0; k < carried.length; k++) carried[k].held = slots[carried[k].next];
      numbers[pass] = slots[wanted];
    }
    return numbers;
  }

  /** What a finished loop leaves, as a literal if that is known. */
  lastOf(carried: Carried): Operand {
    const { loop, next, last } = carried;
    if (!(next instanceof Value)) return typeof loop.to === 'number' && loop.to > 0 ? next : last;
    const number = this.history(loop, next)?.at(-1);
    if (number === undefined) return corrected(carried);
    return last.type === 'bool' ? number > 0 : number;
  }

  private derive(value: Value): Sequence | undefined {
    const { op, origin } = value;
    if (origin?.kind === 'counter') {
      const count = countOf(origin);
      return count === undefined ? undefined : this.made(origin, `${count}`, (_a, _b, _c, pass) => pass, []);
    }
    if (op === 'toReal') return this.sequences.get(value.args[0] as Value);
    const formula = formulaOf(value);
    if (!formula) return undefined;
    if (origin?.kind !== 'lookup') return this.combine(op!, formula, value.args);
    const table = origin.source as Table;
    const loop = origin.row instanceof Value ? origin.row.origin : undefined;
    if (loop?.kind === 'counter' && countOf(loop) === table.length) return { loop, table };
    return this.combine(`#${table.id}`, formula, [origin.row]);
  }

  private combine(name: string, formula: Formula, args: readonly Operand[]): Sequence | undefined {
    const parts = args.map((arg) => (arg instanceof Value ? this.sequences.get(arg) : Number(arg)));
    const loop = parts.find((part) => typeof part === 'object')?.loop;
    if (!loop || parts.some((part) => typeof part !== 'number' && part?.loop !== loop)) return undefined;
    const sources = parts.map((part) => (typeof part === 'number' ? part : part!.table));
    return this.made(loop, name, formula, sources);
  }

  private made(loop: Loop, name: string, formula: Formula, sources: (Table | number)[]): Sequence {
    const key = `${name}(${sources.map((source) => (source instanceof Table ? `#${source.id}` : source))})`;
    if (!this.tables.has(key)) this.tables.set(key, new Table(countOf(loop)!, { formula, sources }));
    return { loop, table: this.tables.get(key)! };
  }
}

function read({ loop, table }: Sequence): Real {
  return recorderOf(loop.counter).lookUp(table, loop.counter);
}
