/** JavaScript's `Math` and `%` in terms of the IR's operations. */
import { real } from '../core/formula/tags.js';
import type { Operation } from '../core/ir/operations.js';
import { apply } from '../core/trace/apply.js';
import type { Real } from '../core/trace/value.js';
import { asKnown, asNumber } from './convert.js';
import { Callable } from './run.js';
import { fail } from './source.js';
import { Fields, isNumeric, Refusal } from './things.js';

type Formula = (args: Real[]) => Real;

function truncate(a: Real): Real {
  return real`${a} < 0 ? -floor(-${a}) : floor(${a})`;
}

export function remainder(a: Real, b: Real): Real {
  if (typeof a === 'number' && typeof b === 'number') return a % b;
  return real`${a} - times(${b}, ${truncate(real`${a} / ${b}`)})`;
}

/** The IR's `min` and `max` pass on a NaN from their first argument only. */
function extreme(op: 'min' | 'max', neutral: number): Formula {
  const pair = (a: Real, b: Real): Real => {
    if (typeof a === 'number' && typeof b !== 'number') return pair(b, a);
    return b === neutral ? a : real`isNaN(${b}) ? ${b} : ${apply(op, a, b)}`;
  };
  return (args) => args.reduce(pair, neutral);
}

/** Scaled by a power of two, which is exact, has no derivative, and keeps the squares in range. */
function hypot(args: Real[]): Real {
  const largest = args.reduce<Real>((most, a) => real`max(${most}, abs(${a}))`, 2 ** -120);
  const power = real`exponent(min(${largest}, ${2 ** 120}))`;
  const squares = args.reduce<Real>((sum, a) => real`${sum} + (${a} * powerOfTwo(-${power}))^2`, 0);
  return real`sqrt(${squares}) * powerOfTwo(${power})`;
}

const direct =
  'abs sqrt cbrt floor exp expm1 log log1p pow sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh';

const derived: Readonly<Record<string, Formula>> = {
  ceil: ([a]) => real`-floor(-${a})`,
  trunc: ([a]) => truncate(a),
  round: ([a]) => real`${a} - floor(${a}) >= 0.5 ? floor(${a}) + 1 : floor(${a})`,
  sign: ([a]) => real`${a} > 0 ? 1 : ${a} < 0 ? -1 : floor(${a})`,
  log2: ([a]) => real`log(${a}) / ${Math.LN2}`,
  log10: ([a]) => real`log(${a}) / ${Math.LN10}`,
  min: extreme('min', Infinity),
  max: extreme('max', -Infinity),
  hypot,
};

const variadic = new Set(['min', 'max', 'hypot']);

function mathFunction(name: string, formula?: Formula): Callable {
  const native = (Math as unknown as Record<string, (...args: number[]) => number>)[name];
  return new Callable((given, at, { flow }) => {
    // `log(x, 10)` is a mistake, but `x.map(Math.log)` passes an index and an array too.
    const surplus = given.length > native.length && given.every(isNumeric);
    if (!variadic.has(name) && (given.length < native.length || surplus)) {
      const count = native.length === 1 ? 'one argument' : 'two arguments';
      fail(at, `${name} takes ${count}, and has ${given.length}.`);
    }
    const used = variadic.has(name) ? given : given.slice(0, native.length);
    if (!formula) return native(...used.map((arg) => asKnown(flow, arg, at, `an argument of ${name}`)));
    const args = used.map((arg) => asNumber(flow, arg, at));
    const known = args.length <= 1000 && args.every((arg) => typeof arg === 'number');
    if (known) return native(...(args as number[]));
    if (variadic.has(name)) flow.budget.reserve(3 * args.filter((arg) => typeof arg !== 'number').length);
    return formula(args);
  });
}

export function createMath(): Fields {
  const constants = ['E', 'LN10', 'LN2', 'LOG10E', 'LOG2E', 'PI', 'SQRT1_2', 'SQRT2'] as const;
  const math = new Fields(
    [
      ...constants.map((name) => [name, Math[name]] as const),
      ...direct
        .split(' ')
        .map(
          (name) => [name, mathFunction(name, (args) => apply(name as Operation, ...args) as Real)] as const,
        ),
      ...Object.entries(derived).map(([name, formula]) => [name, mathFunction(name, formula)] as const),
      ...['fround', 'imul', 'clz32'].map((name) => [name, mathFunction(name)] as const),
    ],
    true,
  );
  math.cells.set(
    'random',
    new Refusal(
      'would give a different function at every step. Draw the numbers beforehand, and pass them as parameters.',
    ),
  );
  return math;
}
