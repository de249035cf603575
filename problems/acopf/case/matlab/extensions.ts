/** Functions that take or give more than plain tables: structs, sparse matrices, and MATPOWER's switches. */
import { DC_LINE } from '../grid.js';
import { ScriptFault } from './syntax.js';
import { asMatrix, asScalar, type Heap, type Struct, type Value } from './values.js';

export type Callable = (heap: Heap, inputs: Value[]) => Value;

/** The field of a case that holds the switches, each as a field of its own. */
export const TOGGLES = 'toggles()';
/** A sparse matrix of more cells than this keeps only its entries, and can only be stored. */
const MOST_FILLED = 100_000;

function asText(value: Value | undefined, what: string): string {
  if (value?.kind === 'text') return value.text;
  throw new ScriptFault(`${what} must be text`);
}

function structOf(fields: Iterable<readonly [string, Value]>): Struct {
  return { kind: 'struct', fields: new Map(fields) };
}

function toggle(name: string): Callable {
  return (heap, [mpc, mode]) => {
    if (mpc?.kind !== 'struct') throw new ScriptFault(`toggle_${name} takes the case as its first input`);
    const before = mpc.fields.get(TOGGLES);
    const toggles = structOf(before?.kind === 'struct' ? before.fields : []);
    const word = asText(mode, `the second input of toggle_${name}`).toLowerCase();
    if (word === 'status') return heap.scalar(toggles.fields.has(name));
    if (word === 'on') toggles.fields.set(name, heap.scalar(1));
    else if (word === 'off') toggles.fields.delete(name);
    else throw new ScriptFault(`toggle_${name} takes 'on', 'off' or 'status'`);
    return structOf([...mpc.fields, [TOGGLES, toggles]]);
  };
}

/** `sparse(A)`, `sparse(m, n)` or `sparse(i, j, s, m, n)`, whose sizes may be left out. Entries at one place add up. */
function sparse(heap: Heap, inputs: Value[]): Value {
  if (inputs.length === 1) return inputs[0];
  if (![2, 3, 5, 6].includes(inputs.length))
    throw new ScriptFault(`"sparse" is supported with 1, 2, 3, 5 or 6 inputs, not ${inputs.length}`);
  const lists = inputs.length === 2 ? [] : inputs.slice(0, 3).map((input) => asMatrix(input).data);
  const lengths = new Set(lists.map(({ length }) => length).filter((length) => length !== 1));
  if (lengths.size > 1) throw new ScriptFault('the rows, columns and values of "sparse" differ in number');
  const [count = lists.length > 0 ? 1 : 0] = lengths;
  heap.spend(8 * count);
  const entries = Array.from({ length: count }, (_, k) => lists.map((list) => list[k % list.length]));
  const [rows, columns] = [0, 1].map((side) => {
    const given = inputs[lists.length + side];
    const size = given ? asScalar(given) : entries.reduce((most, entry) => Math.max(most, entry[side]), 0);
    if (!Number.isInteger(size) || size < 0)
      throw new ScriptFault('a size must be a whole number, 0 or more');
    const stray = entries.find(
      ({ [side]: place }) => !(Number.isInteger(place) && place >= 1 && place <= size),
    );
    if (stray) throw new ScriptFault(`this sparse matrix has no ${side ? 'column' : 'row'} ${stray[side]}`);
    return size;
  });
  if (Math.max(rows * columns, rows, columns) > MOST_FILLED)
    return { kind: 'sparse', rows, columns, entries };
  const table = heap.matrix(rows, columns);
  for (const [row, column, value] of entries) table.data[(column - 1) * rows + row - 1] += value;
  return table;
}

function struct(heap: Heap, inputs: Value[]): Value {
  if (inputs.length % 2 === 1) throw new ScriptFault('"struct" takes pairs of a name and a value');
  const pairs = Array.from({ length: inputs.length / 2 }, (_, k) => {
    const name = asText(inputs[2 * k], "a field's name");
    if (!/^[A-Za-z]\w*$/.test(name))
      throw new ScriptFault("a field's name must be a letter, then letters or digits");
    return [name, inputs[2 * k + 1]] as const;
  });
  return heap.copy(structOf(pairs), 0);
}

const DC_LINE_NAMES: Record<string, string> = { from: 'F_BUS', to: 'T_BUS', status: 'BR_STATUS' };

export const EXTENSIONS: ReadonlyMap<string, Callable> = new Map<string, Callable>([
  ...['dcline', 'reserves', 'iflims', 'softlims'].map((name) => [`toggle_${name}`, toggle(name)] as const),
  ['sparse', sparse],
  ['struct', struct],
  [
    'isfield',
    (heap, [owner, name]) =>
      heap.scalar(owner?.kind === 'struct' && owner.fields.has(asText(name, "a field's name"))),
  ],
  [
    'idx_dcline',
    (heap) =>
      structOf(
        Object.entries(DC_LINE).map(([name, column]) => [
          DC_LINE_NAMES[name] ?? name.toUpperCase(),
          heap.scalar(column + 1),
        ]),
      ),
  ],
]);
