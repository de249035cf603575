import fc from 'fast-check';
import { apply, defineBuffer } from '../../../core/index.js';
import { operations } from '../../../core/ir/operations.js';
import { Recorder } from '../../../core/trace/recorder.js';
import { Value } from '../../../core/trace/value.js';
import { compileKernel } from '../../support/kernels.js';

export const formats = {
  f64: { bits: 53, lowest: -1074, highest: 1023, round: (a) => a, angles: 1e9 },
  f32: { bits: 24, lowest: -149, highest: 127, round: Math.fround, angles: 1e5 },
};

/** The error that docs/objectives.md allows each function, in ULP. For pow, the exponent is at most 100 in size. */
export const allowed = {
  exp: 2,
  log: 2,
  cbrt: 2,
  pow: 3,
  expm1: 3,
  cosh: 3,
  asin: 3,
  acos: 3,
  atan: 3,
  atan2: 3,
  sin: 4,
  cos: 4,
  log1p: 4,
  sinh: 4,
  tanh: 4,
  asinh: 4,
  acosh: 4,
  atanh: 4,
  tan: 6,
};

export const specials = [
  0,
  1,
  2,
  3,
  0.5,
  1.5,
  33,
  Infinity,
  NaN,
  1e-40,
  2 ** -149,
  2 ** -126,
  5e-324,
  2 ** -1022,
  3.4028234e38,
  Number.MAX_VALUE,
  88.72,
  88.73,
  89.41,
  89.42,
  103.9,
  104,
  709.78,
  709.79,
  710.47,
  710.48,
  745.1,
  745.2,
].flatMap((a) => [a, -a]);

/** Numbers of every size, with many near 1 and within the reach of exp. */
export function numbers({ bits, lowest, highest, round }) {
  const unit = fc.noBias(fc.integer({ min: 0, max: 2 ** 53 - 1 })).map((whole) => whole / 2 ** 53);
  const shapes = fc.constantFrom(
    (u) => 2 ** (lowest + u * (highest + 1 - lowest)),
    (u) => 2 ** (40 * u - 10),
    (u) => 2 * u,
    (u) => 1 + 2 ** (-u * bits),
    (u) => 1 - 2 ** (-u * bits),
    (u) => 0.75 * highest * u,
  );
  return fc.tuple(fc.constantFrom(1, -1), shapes, unit).map(([sign, shape, u]) => round(sign * shape(u)));
}

export function isCovered(op, [a, b], { angles }) {
  if (op === 'pow') return !Number.isFinite(b) || Math.abs(b) <= 100;
  return !['sin', 'cos', 'tan'].includes(op) || !Number.isFinite(a) || Math.abs(a) <= angles;
}

/** Compiles `build`, or the operation of that name, and gives a function from rows of arguments to results. */
export async function compileFunction(backend, precision, build) {
  const [input, output] = [defineBuffer('input', 2), defineBuffer('output', 1)];
  const body = (warp) => {
    const [a, b] = warp.loadRow(input);
    const binary = ['pow', 'atan2', 'times'].includes(build);
    warp.store(
      output,
      0,
      typeof build === 'function' ? build(a, b) : apply(build, ...(binary ? [a, b] : [a])),
    );
  };
  const run = await compileKernel(backend, { body }, { precision });
  return async (rows) => (await run(rows.length, { input: rows.flatMap(([a, b = 0]) => [a, b]) })).output;
}

/** The error in units of the last place. A wrong NaN, infinity or sign of zero counts as infinite. */
export function ulps(got, exact, { bits, lowest, round }) {
  if (Object.is(got, round(exact))) return 0;
  if (exact === 0 || !Number.isFinite(got) || !Number.isFinite(round(exact))) return Infinity;
  return Math.abs(got - exact) / 2 ** Math.max(Math.floor(Math.log2(Math.abs(exact))) - bits + 1, lowest);
}

/** Values that stand for inputs, outside any kernel. */
export function unknowns(count) {
  const recorder = new Recorder('test', 1);
  return Array.from({ length: count }, () => recorder.load(defineBuffer('input', 1), 0, 0));
}

/** Every operation that `results` need, in the order of computation. */
export function operationsOf(results) {
  const reached = new Set(results.filter((result) => result instanceof Value));
  for (const node of reached) for (const arg of node.args) if (arg instanceof Value) reached.add(arg);
  return [...reached].filter(({ op }) => op).sort((a, b) => a.id - b.id);
}

/** A function that computes `results` from numbers for `inputs`. `adjust` sees every literal and every outcome. */
export function evaluator(inputs, results, adjust = (value) => value) {
  const nodes = operationsOf(results);
  return (numbers) => {
    const known = new Map(inputs.map((input, index) => [input, numbers[index]]));
    const valueOf = (operand) => (operand instanceof Value ? known.get(operand) : adjust(Number(operand)));
    for (const node of nodes) {
      const args = node.args.map(valueOf);
      known.set(node, adjust(operations[node.op].value(...args), node.op, args));
    }
    return results.map(valueOf);
  };
}
