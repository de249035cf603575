/** Every operation of the IR, defined once: its types, its value and its derivative. */
import type { Type } from './program.js';

/** What a backend implements. */
export type Primitive =
  | 'add'
  | 'sub'
  | 'mul'
  | 'div'
  | 'neg'
  | 'abs'
  | 'min'
  | 'max'
  | 'sqrt'
  | 'floor'
  | 'round'
  | 'powerOfTwo'
  | 'exponent'
  | 'quotient'
  | 'toReal'
  | 'toInt'
  | 'less'
  | 'lessOrEqual'
  | 'equal'
  | 'isFinite'
  | 'isNaN'
  | 'and'
  | 'or'
  | 'not'
  | 'select';

/** What `expandElementary` rewrites into primitives. */
export type Elementary =
  | 'times'
  | 'detach'
  | 'nudge'
  | 'exp'
  | 'expm1'
  | 'log'
  | 'log1p'
  | 'pow'
  | 'cbrt'
  | 'sin'
  | 'cos'
  | 'tan'
  | 'asin'
  | 'acos'
  | 'atan'
  | 'atan2'
  | 'sinh'
  | 'cosh'
  | 'tanh'
  | 'asinh'
  | 'acosh'
  | 'atanh';

export type Operation = Primitive | Elementary;

/** `same` is the one type that all such places of an operation share. */
type Place = Type | 'same';

type Build<T> = (op: Operation, ...args: (T | number)[]) => T | number;

export interface Definition {
  readonly takes: readonly Place[];
  readonly gives: Place;
  /** Booleans are 0 and 1. */
  readonly value: (a: number, b: number, c: number) => number;
  /** The derivative by each argument, given the result `y`. Left out where all are zero. */
  readonly partials?: <T>(f: Build<T>, y: T, a: T | number, b: T | number) => (T | number)[];
  /** Whether finite arguments of ordinary size can give an infinite or NaN value or slope. */
  readonly singular?: boolean;
}

type Rest = Pick<Definition, 'partials' | 'singular'>;

function typed(takes: Place[], gives: Place): (value: Definition['value'], rest?: Rest) => Definition {
  return (value, rest) => ({ takes, gives, value, ...rest });
}

const unary = typed(['real'], 'real');
const binary = typed(['real', 'real'], 'real');
const signed = typed(['same'], 'same');
const arithmetic = typed(['same', 'same'], 'same');
const comparison = typed(['same', 'same'], 'bool');
const classification = typed(['real'], 'bool');
const logical = typed(['bool', 'bool'], 'bool');

function singular(partials: Definition['partials']): Rest {
  return { partials, singular: true };
}

function choice<T>(f: Build<T>, second: T | number): (T | number)[] {
  return [f('select', second, 0, 1), f('select', second, 1, 0)];
}

/** 1 - a², without the cancellation near |a| = 1. */
function oneMinusSquare<T>(f: Build<T>, a: T | number): T | number {
  return f('mul', f('sub', 1, a), f('add', 1, a));
}

function roundHalfToEven(a: number): number {
  const nearest = Math.round(a);
  return nearest - a === 0.5 && nearest % 2 !== 0 ? nearest - 1 : nearest;
}

const bits = new DataView(new ArrayBuffer(8));

function exponentOf(a: number): number {
  bits.setFloat64(0, a);
  return ((bits.getUint16(0) >> 4) & 0x7ff) - 1023;
}

function powerOfTwo(exponent: number): number {
  bits.setUint32(0, (exponent + 1023) << 20);
  bits.setUint32(4, 0);
  return bits.getFloat64(0);
}

export const primitives: Readonly<Record<Primitive, Definition>> = {
  add: arithmetic((a, b) => a + b, { partials: () => [1, 1] }),
  sub: arithmetic((a, b) => a - b, { partials: () => [1, -1] }),
  mul: arithmetic((a, b) => a * b, { partials: (_f, _y, a, b) => [b, a] }),
  div: binary(
    (a, b) => a / b,
    singular((f, y, _a, b) => [f('div', 1, b), f('neg', f('mul', y, f('div', 1, b)))]),
  ),
  neg: signed((a) => -a, { partials: () => [-1] }),
  abs: signed(Math.abs, { partials: (f, _y, a) => [f('select', f('less', a, 0), -1, 1)] }),
  // One machine instruction each: a NaN comes through from the first argument only.
  min: arithmetic((a, b) => (b < a ? b : a), { partials: (f, _y, a, b) => choice(f, f('less', b, a)) }),
  max: arithmetic((a, b) => (a < b ? b : a), { partials: (f, _y, a, b) => choice(f, f('less', a, b)) }),
  sqrt: unary(
    Math.sqrt,
    singular((f, y) => [f('div', 0.5, y)]),
  ),
  floor: unary(Math.floor),
  round: unary(roundHalfToEven),
  /** 2^a, for a whole `a` that gives a normal number of the precision. */
  powerOfTwo: unary(powerOfTwo),
  /** floor(log2 |a|), for a normal number of the precision. */
  exponent: unary(exponentOf),
  /** For a >= 0 and b > 0. */
  quotient: typed(['int', 'int'], 'int')((a, b) => Math.floor(a / b)),
  toReal: typed(['int'], 'real')((a) => a),
  toInt: typed(['real'], 'int')(Math.floor),
  less: comparison((a, b) => +(a < b)),
  lessOrEqual: comparison((a, b) => +(a <= b)),
  equal: comparison((a, b) => +(a === b)),
  isFinite: classification((a) => +Number.isFinite(a)),
  isNaN: classification((a) => +Number.isNaN(a)),
  and: logical((a, b) => a & b),
  or: logical((a, b) => a | b),
  not: typed(['bool'], 'bool')((a) => 1 - a),
  select: typed(['bool', 'same', 'same'], 'same')((test, a, b) => (test ? a : b), {
    partials: (f, _y, test) => [0, ...choice(f, f('not', test))],
  }),
};

const elementary: Readonly<Record<Elementary, Definition>> = {
  /** A product in which zero beats infinity and NaN. The chain rule uses it past singular operations. */
  times: binary((a, b) => (a === 0 || b === 0 ? 0 : a * b), { partials: (_f, _y, a, b) => [b, a] }),
  /** The value of its argument, with no slope. */
  detach: unary((a) => a),
  /** a - detach(a): zero, with a slope of 1. Expansion makes it a literal, so a Taylor term in it costs only its derivatives. */
  nudge: unary(() => 0, { partials: () => [1] }),
  exp: unary(
    Math.exp,
    singular((_f, y) => [y]),
  ),
  expm1: unary(
    Math.expm1,
    singular((f, _y, a) => [f('exp', a)]),
  ),
  log: unary(
    Math.log,
    singular((f, _y, a) => [f('div', 1, a)]),
  ),
  log1p: unary(
    Math.log1p,
    singular((f, _y, a) => [f('div', 1, f('add', 1, a))]),
  ),
  pow: binary(
    Math.pow,
    singular((f, y, a, b) => [f('times', b, f('pow', a, f('sub', b, 1))), f('times', y, f('log', a))]),
  ),
  cbrt: unary(
    Math.cbrt,
    singular((f, y) => [f('div', 1 / 3, f('mul', y, y))]),
  ),
  sin: unary(Math.sin, { partials: (f, _y, a) => [f('cos', a)] }),
  cos: unary(Math.cos, { partials: (f, _y, a) => [f('neg', f('sin', a))] }),
  tan: unary(Math.tan, { partials: (f, y) => [f('add', 1, f('mul', y, y))] }),
  asin: unary(
    Math.asin,
    singular((f, _y, a) => [f('div', 1, f('sqrt', oneMinusSquare(f, a)))]),
  ),
  acos: unary(
    Math.acos,
    singular((f, _y, a) => [f('div', -1, f('sqrt', oneMinusSquare(f, a)))]),
  ),
  atan: unary(Math.atan, { partials: (f, _y, a) => [f('div', 1, f('add', 1, f('mul', a, a)))] }),
  atan2: binary(
    Math.atan2,
    singular((f, _y, a, b) => {
      const inverse = f('div', 1, f('add', f('mul', a, a), f('mul', b, b)));
      return [f('times', b, inverse), f('neg', f('times', a, inverse))];
    }),
  ),
  sinh: unary(
    Math.sinh,
    singular((f, _y, a) => [f('cosh', a)]),
  ),
  cosh: unary(
    Math.cosh,
    singular((f, _y, a) => [f('sinh', a)]),
  ),
  tanh: unary(Math.tanh, { partials: (f, y) => [oneMinusSquare(f, y)] }),
  asinh: unary(Math.asinh, { partials: (f, _y, a) => [f('div', 1, f('sqrt', f('add', 1, f('mul', a, a))))] }),
  acosh: unary(
    Math.acosh,
    singular((f, _y, a) => [f('div', 1, f('sqrt', f('neg', oneMinusSquare(f, a))))]),
  ),
  atanh: unary(
    Math.atanh,
    singular((f, _y, a) => [f('div', 1, oneMinusSquare(f, a))]),
  ),
};

export const operations: Readonly<Record<Operation, Definition>> = { ...primitives, ...elementary };

export function isPrimitive(op: Operation): op is Primitive {
  return op in primitives;
}
