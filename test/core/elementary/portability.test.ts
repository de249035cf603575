import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { expansions } from '../../../core/elementary/index.js';
import { isPrimitive } from '../../../core/ir/operations.js';
import {
  allowed,
  evaluator,
  formats,
  isCovered,
  numbers,
  operationsOf,
  specials,
  unknowns,
} from './support.js';

function expansionOf(op, precision, adjust) {
  const inputs = unknowns(2);
  return evaluator(inputs, [expansions[op](precision, ...inputs)], adjust);
}

/** The nearest sum of two f32. */
function pair(value) {
  const high = Math.fround(value);
  return Number.isFinite(high) && high !== value ? high + Math.fround(value - high) : high;
}

/** A model of double-single arithmetic: what does not fit a pair of f32 is cut off at 46 bits. */
function doubleSingle(value, op) {
  if (!op || !Number.isFinite(value) || Object.is(pair(value), value)) return pair(value);
  const unit = 2 ** (Math.floor(Math.log2(Math.abs(value))) - 45);
  return pair(Math.trunc(value / unit) * unit);
}

describe.each(Object.keys(allowed))('%s', (op) => {
  test.each(['f64', 'f32', 'f32x2'])('keeps powerOfTwo and exponent in their domains in %s', (precision) => {
    const format = formats[precision] ?? formats.f32;
    const outside = [];
    const compute = expansionOf(op, precision, (value, name, args) => {
      const power = name === 'powerOfTwo' ? args[0] : name === 'exponent' ? value : 0;
      if (!(Number.isInteger(power) && power > -format.highest && power <= format.highest))
        outside.push([name, args]);
      return precision === 'f32x2' ? doubleSingle(value, name) : format.round(value);
    });
    for (const a of specials)
      for (const b of op === 'pow' ? specials : [1]) compute([a, b].map(format.round));
    expect(outside.slice(0, 3)).toEqual([]);
  });

  test('is within 1e-13 under a model of double-single arithmetic', () => {
    const compute = expansionOf(op, 'f32x2', doubleSingle);
    // Below 2^-100, the low half of a pair is subnormal.
    const number = numbers({ bits: 45, lowest: -100, highest: 126, round: pair });
    const wrong = [
      ...fc.sample(fc.tuple(number, number), { seed: 2, numRuns: 3000 }),
      ...[0, 1, -1, Infinity, -Infinity, NaN].map((a) => [a, 3]),
    ]
      .filter((args) => isCovered(op, args, { angles: 1e7 }))
      .map((args) => ({ args, got: compute(args)[0], exact: pair(Math[op](...args)) }))
      .filter(
        ({ got, exact }) =>
          !Object.is(got, exact) && !(Math.abs(got - exact) <= 1e-13 * Math.abs(exact) + 2 ** -145),
      );
    expect(wrong.slice(0, 3)).toEqual([]);
  });
});

test('expansions hold primitives only', () => {
  const inputs = unknowns(2);
  const results = Object.values(expansions).map((expand) => expand('f32', ...inputs));
  expect(operationsOf(results).filter(({ op }) => !isPrimitive(op))).toEqual([]);
});

test('cos costs three more operations where sin is there already', () => {
  const [x] = unknowns(1);
  const [sine, cosine] = [expansions.sin('f64', x), expansions.cos('f64', x)];
  expect(operationsOf([sine, cosine]).length - operationsOf([sine]).length).toBe(3);
});
