import fc from 'fast-check';
import { expect, test } from 'vitest';
import { apply, gradientOf, hessianOf } from '../../core/index.js';
import { operations } from '../../core/ir/operations.js';
import { parseSource } from '../../language/index.js';
import { evaluator, unknowns } from '../core/elementary/support.js';
import { point, smoothFormula } from './support.js';

function differentiate(source) {
  const x = unknowns(3);
  const value = typeof source === 'string' ? parseSource(source, { label: 'objective' })({ x }) : source(x);
  const gradient = gradientOf(value, x);
  return { x, value, gradient, hessian: hessianOf(gradient, x) };
}

/** Compares the gradient with differences of the value, and the Hessian with differences of the gradient. */
function expectDerivatives(source, at) {
  const { x, value, gradient, hessian } = differentiate(source);
  const lower = evaluator(x, [value, ...gradient]);
  const step = 1e-4;
  at.forEach((_, column) => {
    const [a, b, c, d] = [-2, -1, 1, 2].map((k) => lower(at.with(column, at[column] + k * step)));
    const exact = evaluator(x, [
      gradient[column],
      ...at.map((_entry, row) => hessian[row][column] ?? hessian[column][row]),
    ])(at);
    exact.forEach((slope, index) => {
      const difference = (a[index] - 8 * b[index] + 8 * c[index] - d[index]) / (12 * step);
      expect(Math.abs(slope - difference)).toBeLessThan(1e-7 * (1 + Math.abs(slope)));
    });
  });
}

const differentiable = Object.keys(operations).filter(
  (op) => operations[op].partials && !['select', 'nudge'].includes(op),
);

test.each(differentiable)('the derivatives of %s match finite differences', (op) => {
  const source = (x) => apply('mul', x[2], apply(op, ...x.slice(0, operations[op].takes.length)));
  const inDomain = [
    [0.3, 0.7, 2],
    [0.8, -0.4, -1],
    [-0.6, 1.5, 3],
    [1.7, 2.2, 0.5],
  ].filter(([a, b]) => Number.isFinite(operations[op].value(a, b)));
  expect(inDomain.length).toBeGreaterThan(0);
  for (const at of inDomain) expectDerivatives(source, at);
});

test.each([
  'x[0] > x[1] ? x[0]^3 * x[2] : sin(x[1] * x[2])',
  'x[0] > 0 ? sqrt(x[0]) * log(x[0]) : x[1]^2',
  'hypot(x[0], x[1], x[2])',
  'log2(x[0]^2) * log10(x[1]^2)',
  '(x[0] % x[1]) * x[2] + sign(x[0]) * round(x[1]) * ceil(x[2]) * trunc(x[0])',
  'max(x[0], x[1], 0)^2 * min(x[2], x[0])',
  'abs(x[0])^1.5 + x[1]^-3 + 2^x[2]',
])('the derivatives of %s match finite differences', (formula) => {
  for (const at of [
    [0.3, 0.7, 2.1],
    [0.9, -0.4, -1.2],
    [-0.6, 1.4, 3.3],
  ])
    expectDerivatives(formula, at);
});

test('the derivatives of random formulas match finite differences', () => {
  fc.assert(fc.property(smoothFormula, point, expectDerivatives), { seed: 4, numRuns: 1000 });
});

test('structural zeros are the literal 0', () => {
  const { gradient, hessian } = differentiate('exp(x[0]) + 3 * x[1]^2 + floor(x[2])');
  expect(gradient[2]).toBe(0);
  expect(hessian.slice(1)).toEqual([
    [0, 6],
    [0, 0, 0],
  ]);
});
