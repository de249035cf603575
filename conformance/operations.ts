/** Each operation of the IR, on random arguments and on the edges where implementations part. */
import { apply, defineBuffer, real, type Real, type Value, type Warp } from '../core/index.js';
import { type Elementary, type Operation, operations } from '../core/ir/operations.js';
import type { Operand } from '../core/trace/value.js';
import { comparison, type Run } from './agreement.js';
import { type Checks, type Subject, unevenCount } from './check.js';
import { forScatters, type Scatter } from './random.js';

type Formulas = Readonly<Record<string, (a: Value, b: Value) => Operand>>;
type Pair = readonly [number, number];

interface Table {
  readonly type?: 'real' | 'int';
  readonly formulas: Formulas;
  readonly edges: readonly Pair[];
  readonly draw?: (scatter: Scatter) => Pair;
  readonly floor?: number;
  readonly exact?: boolean;
}

function asNumber(result: Operand): Real {
  const isCondition = typeof result === 'boolean' || (typeof result === 'object' && result.type === 'bool');
  return isCondition ? apply('select', result, 1, 0) : result;
}

/** One kernel for the whole table, with a column for each formula. */
function checkTable({
  type,
  formulas,
  edges,
  draw,
  floor = 0,
  exact,
}: Table): (subject: Subject) => Promise<void> {
  const names = Object.keys(formulas);
  const body = (warp: Warp): void => {
    const [a, b] = warp.loadRow(defineBuffer('pairs', 2, type));
    const results = Object.values(formulas).map((formula) => asNumber(formula(a, b)));
    warp.storeRow(defineBuffer('results', names.length, type), results);
  };
  const describe = (row: number, column: number, { inputs: { pairs } }: Run): string =>
    `${names[column]} with a = ${pairs[2 * row]} and b = ${pairs[2 * row + 1]}`;
  return async ({ device, plan, seed }) => {
    const compare = await comparison(device, { operate: { body } }, { floor, exact, describe });
    await compare({ count: edges.length, inputs: { pairs: edges.flat() } });
    if (!draw) return;
    await forScatters(seed, plan.draws, (scatter) => {
      const pairs = Array.from({ length: unevenCount }, () => draw(scatter)).flat();
      return compare({ count: unevenCount, inputs: { pairs } });
    });
  };
}

function plain(...names: Operation[]): Formulas {
  const call = (op: Operation) => (a: Value, b: Value) =>
    apply(op, ...[a, b].slice(0, operations[op].takes.length));
  return Object.fromEntries(names.map((op) => [op, call(op)]));
}

function allPairs(firsts: readonly number[], seconds: readonly number[]): Pair[] {
  return firsts.flatMap((a) => seconds.map((b): Pair => [a, b]));
}

function anySize(scatter: Scatter): number {
  return (scatter.below(2) ? 1 : -1) * 10 ** scatter.between(-6, 6);
}

/** Lost in f32, and carried by the low half in f32x2. */
const hair = 2 ** -36;
const nearWholes = [-3, -2.5, -1, -0.5, 0.5, 1, 1.5, 2, 2.5, 4].flatMap((a) => [a - hair, a, a + hair]);

/** Each is given an argument inside its domain, from a and b in (-1, 1). */
const elementaryCalls: Readonly<
  Record<Exclude<Elementary, 'detach' | 'nudge'>, (a: Value, b: Value) => Real>
> = {
  times: (a, b) => real`times(${a}, ${b})`,
  exp: (a) => real`exp(32 * ${a})`,
  expm1: (a) => real`expm1(4 * ${a})`,
  log: (a) => real`log(64 * abs(${a}))`,
  log1p: (a) => real`log1p(${a})`,
  pow: (a, b) => real`pow(8 * abs(${a}), 4 * ${b})`,
  cbrt: (a) => real`cbrt(64 * ${a})`,
  sin: (a) => real`sin(16 * ${a})`,
  cos: (a) => real`cos(16 * ${a})`,
  tan: (a) => real`tan(${a})`,
  asin: (a) => real`asin(${a})`,
  acos: (a) => real`acos(${a})`,
  atan: (a) => real`atan(8 * ${a})`,
  atan2: (a, b) => real`atan2(${a}, ${b})`,
  sinh: (a) => real`sinh(8 * ${a})`,
  cosh: (a) => real`cosh(8 * ${a})`,
  tanh: (a) => real`tanh(8 * ${a})`,
  asinh: (a) => real`asinh(8 * ${a})`,
  acosh: (a) => real`acosh(2 + 8 * abs(${a}))`,
  atanh: (a) => real`atanh(${a})`,
};

function checkElementary(first: number, end?: number): (subject: Subject) => Promise<void> {
  return checkTable({
    formulas: Object.fromEntries(Object.entries(elementaryCalls).slice(first, end)),
    edges: allPairs([-0.96875, -0.5, -1e-5, 1e-5, 0.125, 0.5], [-0.5, 0.25]),
    draw: (scatter) => [scatter.between(-0.99, 0.99), scatter.between(-0.99, 0.99)],
    floor: 0.01,
  });
}

export const operationChecks: Checks = {
  arithmetic: checkTable({
    formulas: {
      ...plain('add', 'sub', 'mul', 'div', 'neg', 'abs', 'min', 'max'),
      sqrt: (a) => real`sqrt(abs(${a}))`,
      'a literal that f32 cannot hold': (a) => real`${a} * ${Math.PI}`,
      'a negative literal': (a) => real`abs(${a}) - ${-0.1}`,
    },
    edges: allPairs([0, 1, -1, 3, 1e-12, 1e12], [1, -1, 3, 1 + hair, 1e-12, -1e12]),
    draw: (scatter) => [anySize(scatter), anySize(scatter)],
  }),

  'rounding and exponents': checkTable({
    formulas: {
      ...plain('floor', 'round', 'toInt', 'exponent'),
      powerOfTwo: (_a, b) => real`powerOfTwo(${b})`,
    },
    edges: allPairs([...nearWholes, 2 ** -60, 2 ** 23 + 1, -(2 ** 22) - 0.5], [-100, 0, 1, 127]),
    draw: (scatter) => [anySize(scatter), scatter.below(200) - 100],
    exact: true,
  }),

  'comparisons and logic': checkTable({
    formulas: {
      ...plain('less', 'lessOrEqual', 'equal', 'isFinite', 'isNaN'),
      and: (a, b) => real`${a} > 0 && ${b} > 0`,
      or: (a, b) => real`${a} > 0 || ${b} > 0`,
      not: (a, b) => real`!(${a} < ${b})`,
      select: (a, b) => real`${a} < 1 ? ${a} : ${b}`,
      'select of conditions': (a, b) => real`${a} < 1 ? ${b} < 0 : ${b} > 1`,
    },
    edges: allPairs([0, -0, ...nearWholes], [0, -1, 1, 1 + hair, 2]),
    draw: (scatter) => [anySize(scatter), anySize(scatter)],
    exact: true,
  }),

  integers: checkTable({
    type: 'int',
    formulas: {
      ...plain('add', 'sub', 'neg', 'abs', 'min', 'max', 'less', 'lessOrEqual', 'equal'),
      mul: (a, b) => real`min(abs(${a}), 4000) * ${b}`,
      quotient: (a, b) => real`quotient(abs(${a}), max(abs(${b}), 1))`,
      select: (a, b) => real`${a} < 0 ? ${a} : ${b}`,
      toReal: (a) => real`toInt(toReal(${a}) * 0.5)`,
    },
    // Exact multiples are where a quotient by a rounded reciprocal falls short.
    edges: allPairs(
      [0, -1, 7, 41, 47 * 61, 4095 * 4001, 4095 * 4001 - 1, -16_000_001],
      [0, 1, -3, 7, 41, 47, 4001],
    ),
    draw: (scatter) => [scatter.below(2 ** 24) - 2 ** 23, scatter.below(8000) - 4000],
    exact: true,
  }),

  'infinite and NaN inputs': checkTable({
    formulas: {
      ...plain('isFinite', 'isNaN'),
      less: (a, b) => real`!isNaN(${a}) && ${a} < ${b}`,
      lessOrEqual: (a, b) => real`!isNaN(${a}) && ${b} <= ${a}`,
      'min and max': (a, b) => real`isNaN(${a}) ? 0 : clamp(${b}, -abs(${a}), abs(${a}))`,
      'select past it': (a, b) => real`isFinite(${a}) ? ${a} : ${b}`,
    },
    edges: allPairs([Infinity, -Infinity, NaN, 2, 2 ** 100], [0, -3, 2 ** 120, -(2 ** 120)]),
    exact: true,
  }),

  // A compiler that assumes every number to be finite drops these tests, though it keeps those of inputs.
  'infinities and NaN that arise in a kernel': checkTable({
    formulas: {
      'isFinite of an overflow': (a) => real`isFinite(${a}^16)`,
      'isFinite of a quotient': (a, b) => real`isFinite(${a} / ${b})`,
      'isNaN of a quotient': (a, b) => real`isNaN(${a} / ${b})`,
      'isNaN of a root': (a) => real`isNaN(sqrt(${a}))`,
      'a literal infinity': (a, b) => real`${a} < ${b} ? ${Infinity} : ${-Infinity}`,
      'a literal NaN': (a, b) => real`isNaN(${a} < ${b} ? ${NaN} : ${b})`,
    },
    edges: allPairs([0, -4, 2 ** 100], [0, 2, 2 ** 100]),
    exact: true,
  }),

  'functions outside their domains': checkTable({
    formulas: plain('exp', 'log', 'log1p', 'sin', 'tanh', 'acos', 'pow'),
    edges: allPairs([NaN, Infinity, -Infinity, 0, -1, -2, 1024], [NaN, -1, 0.5]),
    floor: 0.01,
  }),

  // Here the reduction of an argument cancels, and a compiler that reassociates loses what is left.
  'functions of large arguments': checkTable({
    formulas: {
      ...plain('sin', 'cos'),
      exp: (_a, b) => real`exp(${b})`,
      cosh: (_a, b) => real`cosh(${b})`,
    },
    edges: allPairs([355, -52174, 99_999], [-69, 81, 88.5]),
    draw: (scatter) => [scatter.between(-1e5, 1e5), scatter.between(-60, 88)],
    floor: 1e-30,
  }),

  'exponentials and powers': checkElementary(0, 7),
  'trigonometric functions': checkElementary(7, 14),
  'hyperbolic functions': checkElementary(14),
};
