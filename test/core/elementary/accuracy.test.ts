import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { apply } from '../../../core/index.js';
import { hostBackends } from '../../support/kernels.js';
import { allowed, compileFunction, formats, isCovered, numbers, specials, ulps } from './support.js';

const targets = hostBackends.flatMap((backend) =>
  Object.keys(formats).map((precision) => [backend.name, precision, backend]),
);

describe.each(targets)('%s in %s', (name, precision, backend) => {
  const format = formats[precision];
  const edges = specials.map(format.round);
  const count = name === 'reference' ? 1500 : 40_000;
  const random = fc.sample(fc.tuple(numbers(format), numbers(format)), { seed: 1, numRuns: count });
  const rows = [...random, ...edges.flatMap((a) => edges.map((b) => [a, b]))];

  async function expectWithin(build, exact, inputs, bound) {
    const results = await (await compileFunction(backend, precision, build))(inputs);
    const wrong = inputs
      .map((args, index) => ({ args, got: results[index], exact: exact(...args) }))
      .filter(
        (row) =>
          !(ulps(row.got, row.exact, format) <= (typeof bound === 'number' ? bound : bound(...row.args))),
      );
    expect(wrong.slice(0, 3)).toEqual([]);
  }

  test.each(Object.entries(allowed))('%s is within %d ULP of Math, special values included', (op, bound) =>
    expectWithin(
      op,
      Math[op],
      rows.filter((row) => isCovered(op, row, format)),
      bound,
    ),
  );

  test.each(['sin', 'cos', 'tan'])('%s keeps its digits next to multiples of π/2', (op) => {
    const multiples = Array.from({ length: 1000 }, (_, index) =>
      Math.round((format.angles / 2) ** (index / 999)),
    );
    return expectWithin(
      op,
      Math[op],
      multiples.map((k) => [format.round((k * Math.PI) / 2)]),
      allowed[op],
    );
  });

  test.each(['sin', 'cos'])('%s of a huge angle is bounded, and near while a ULP is small', async (op) => {
    const huge = rows.filter(([a]) => Number.isFinite(a) && Math.abs(a) > format.angles);
    const results = await (await compileFunction(backend, precision, op))(huge);
    const wrong = huge.filter(([a], index) => {
      const error = Math.abs(results[index] - Math[op](a));
      return !(Math.abs(results[index]) <= 1 && error <= Math.abs(a) * 2 ** (3 - format.bits));
    });
    expect(wrong.slice(0, 3)).toEqual([]);
  });

  test('pow stays within 40 ULP for exponents of any size', () => {
    const steep = random.map(([a, b]) => [Math.abs(a), format.round((b % 700) / Math.log(Math.abs(a)))]);
    // Past 2^31, Node's own pow is off by hundreds of ULP.
    return expectWithin('pow', Math.pow, [...rows, ...steep.filter(([, b]) => Math.abs(b) < 2 ** 31)], 40);
  });

  if (precision === 'f64') {
    test('pow matches 40-digit arithmetic for exponents past 2^31', async () => {
      await expectWithin('pow', () => 8.623968643966582e211, [[0.9999998868633039, -4313365946.849917]], 1);
      await expectWithin('pow', () => 2.062308607037304e-280, [[0.9999997268820152, 2357954978.929922]], 1);
    });
  }

  test.each([1.5, -0.5, -1.5, 2.5, -3.5, 0.25, -7.5, 33, -34, Infinity, NaN])(
    'pow with the literal exponent %d',
    (b) =>
      expectWithin(
        (a) => apply('pow', a, b),
        (a) => a ** b,
        rows,
        6,
      ),
  );

  test.each([2, 10, 0.5, 1, 0, -1, -2, Infinity])('pow with the literal base %d', (a) =>
    expectWithin(
      (b) => apply('pow', a, b),
      (b) => a ** b,
      rows,
      allowed.pow,
    ),
  );

  test('zero beats infinity and NaN in times', () =>
    expectWithin('times', (a, b) => (a === 0 || b === 0 ? 0 : format.round(a * b)), rows, 0));
});
