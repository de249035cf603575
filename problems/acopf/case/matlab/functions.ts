import { type Callable, EXTENSIONS } from './extensions.js';
import { mapCells, real, testCells, tiled, zipCells } from './operators.js';
import { ScriptFault } from './syntax.js';
import { asMatrix, asScalar, type Heap, type Matrix, type Value } from './values.js';

interface Builtin {
  /** The numbers of inputs that are supported. */
  counts: number[];
  run(heap: Heap, inputs: Matrix[]): Value;
}

const CONSTANTS = {
  pi: Math.PI,
  eps: Number.EPSILON,
  Inf: Infinity,
  inf: Infinity,
  NaN: NaN,
  nan: NaN,
  true: true,
  false: false,
  nargin: 0,
};

const CELLWISE: Record<string, (value: number) => number> = {
  abs: Math.abs,
  sign: Math.sign,
  sqrt: Math.sqrt,
  exp: Math.exp,
  log: Math.log,
  log10: Math.log10,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  floor: Math.floor,
  ceil: Math.ceil,
  fix: Math.trunc,
  // MATLAB rounds halves away from zero.
  round: (value) => Math.sign(value) * Math.round(Math.abs(value)),
};

const TESTS: Record<string, (value: number) => boolean> = {
  isinf: (value) => Math.abs(value) === Infinity,
  isnan: Number.isNaN,
  isfinite: Number.isFinite,
};

const BUILTINS = new Map<string, Builtin>();

function define(name: string, counts: number[], run: Builtin['run']): void {
  BUILTINS.set(name, { counts, run });
}

for (const [name, value] of Object.entries(CONSTANTS)) define(name, [0], (heap) => heap.scalar(value));
for (const [name, test] of Object.entries(TESTS)) define(name, [1], (heap, [a]) => testCells(heap, a, test));
for (const [name, cell] of Object.entries(CELLWISE)) {
  define(name, [1], (heap, [a]) => mapCells(heap, a, (value) => real(cell(value), value)));
}
for (const name of ['min', 'max'] as const) {
  const choose = (a: number, b: number): number =>
    Number.isNaN(a) ? b : Number.isNaN(b) ? a : Math[name](a, b);
  define(name, [1, 2], (heap, [a, b]) => {
    if (b) return zipCells(heap, a, b, choose);
    return a.data.length === 0 ? a : reduce(heap, a, NaN, choose);
  });
}
define('sum', [1], (heap, [a]) => reduce(heap, a, 0, (sum, value) => sum + value));
define('full', [1], (_, [a]) => a);
for (const name of ['eye', 'speye']) {
  define(name, [1, 2], (heap, inputs) =>
    heap.fill(...shape(inputs), (row, column) => Number(row === column)),
  );
}
define('zeros', [1, 2], (heap, inputs) => heap.matrix(...shape(inputs)));
define('ones', [1, 2], (heap, inputs) => heap.fill(...shape(inputs), () => 1));
define('numel', [1], (heap, [a]) => heap.scalar(a.data.length));
define('length', [1], (heap, [a]) => heap.scalar(a.data.length && Math.max(a.rows, a.columns)));
define('isempty', [1], (heap, [a]) => heap.scalar(a.data.length === 0));
define('size', [1, 2], (heap, [a, dimension]) => {
  const sides = [a.rows, a.columns];
  if (!dimension) return heap.fill(1, 2, (_, k) => sides[k]);
  const side = sides[asScalar(dimension) - 1];
  if (side === undefined) throw new ScriptFault('the dimension must be 1 or 2');
  return heap.scalar(side);
});
define('repmat', [2, 3], (heap, [a, ...counts]) => {
  const [down, across] = shape(counts);
  const repeated = heap.fill(a.rows * down, a.columns * across, (row, column) => tiled(a, row, column));
  return { ...repeated, logical: a.logical };
});
define('find', [1], (heap, [a]) => {
  heap.spend(a.data.length);
  const places = a.data.map((value, k) => (value === 0 ? 0 : k + 1)).filter((place) => place > 0);
  if (a.data.length <= 1 && places.length === 0) return heap.matrix(0, 0);
  if (a.rows === 1) return heap.fill(1, places.length, (_, k) => places[k]);
  return heap.fill(places.length, 1, (k) => places[k]);
});

/** The function of that name, if it is one of those supported. */
export function findFunction(name: string): Callable | undefined {
  const builtin = BUILTINS.get(name);
  if (!builtin) return EXTENSIONS.get(name);
  return (heap, inputs) => {
    if (builtin.counts.includes(inputs.length)) return builtin.run(heap, inputs.map(asMatrix));
    throw new ScriptFault(
      `"${name}" is supported with ${builtin.counts.join(' or ')} inputs, not ${inputs.length}`,
    );
  };
}

/** Along a row vector, and otherwise down each column. */
function reduce(heap: Heap, a: Matrix, start: number, combine: (a: number, b: number) => number): Matrix {
  heap.spend(a.data.length);
  if (a.rows === 1 || a.rows + a.columns === 0) return heap.scalar(a.data.reduce(combine, start));
  return heap.fill(1, a.columns, (_, k) =>
    a.data.subarray(k * a.rows, (k + 1) * a.rows).reduce(combine, start),
  );
}

/** A size given as `(n)`, `(rows, columns)` or `([rows, columns])`. */
function shape(inputs: Matrix[]): [number, number] {
  const sides =
    inputs.length === 1 && inputs[0].data.length === 2 ? [...inputs[0].data] : inputs.map(asScalar);
  if (!sides.every((side) => Number.isInteger(side) && side >= 0)) {
    throw new ScriptFault('a size must be a whole number, 0 or more');
  }
  return [sides[0], sides[1] ?? sides[0]];
}
