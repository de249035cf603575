import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BlockMatrix } from '../../../problems/acopf/newton/block-matrix.js';
import { BranchModel } from '../../../problems/acopf/newton/branch-model.js';
import { minimumDegree } from '../../../problems/acopf/newton/ordering.js';

const within = (min, max) => fc.double({ min, max, noNaN: true });
const numbers = (length) => fc.array(within(-1, 1), { minLength: length, maxLength: length });
const unlimited = { entries: Infinity, products: Infinity };

test('the block factors solve an indefinite sparse system', () => {
  const nodes = 12;
  const edge = fc
    .record({ from: fc.nat(nodes - 1), to: fc.nat(nodes - 1), block: numbers(16) })
    .filter(({ from, to }) => from !== to);
  const property = fc.property(
    fc.array(edge, { maxLength: 40, size: 'max' }),
    numbers(4 * nodes),
    (edges, x) => {
      const matrix = new BlockMatrix(minimumDegree(nodes, edges, unlimited));
      const product = new Float64Array(x.length);
      const add = (i, j, block) => {
        matrix.add(i, j, Float64Array.from(block));
        block.forEach((entry, at) => {
          const [row, column] = [4 * i + (at >> 2), 4 * j + (at & 3)];
          product[row] += entry * x[column];
          if (i !== j) product[column] += entry * x[row];
        });
      };
      // A zero diagonal, as at a bus without generators, needs the pivoting.
      for (let node = 0; node < nodes; node++)
        add(node, node, [0, 0, 200, 0, 0, 0, 0, -200, 200, 0, 0, 0, 0, -200, 0, 0]);
      for (const { from, to, block } of edges) add(from, to, block);
      matrix.factor();
      matrix.solve(product);
      product.forEach((value, at) => expect(value).toBeCloseTo(x[at], 10));
    },
  );
  fc.assert(property, { seed: 1 });
});

test('a tree is ordered without fill, and a budget is kept', () => {
  const tree = Array.from({ length: 99 }, (_, at) => ({ from: at >> 1, to: at + 1 }));
  expect(minimumDegree(100, tree, unlimited).rows).toHaveLength(199);
  expect(minimumDegree(100, tree, { ...unlimited, entries: 198 })).toBeUndefined();
});

test("a branch's derivatives match central differences", () => {
  const line = fc.record({
    g: within(0, 5),
    b: within(-20, 5),
    charging: within(0, 1),
    tap: within(0.9, 1.1),
    shift: within(-1, 1),
  });
  const property = fc.property(line, numbers(4), numbers(4), (branch, x, weights) => {
    const at = (variable, step) => {
      const [af, vf, at, vt] = x.map((value, k) => value + (k === variable ? step : 0));
      const model = new BranchModel();
      model.evaluate(branch, af - at, vf, vt);
      return model;
    };
    const hessian = new Float64Array(16);
    at(0, 0).curvature(weights, hessian);
    for (let i = 0; i < 4; i++) {
      const [up, down] = [at(i, 1e-5), at(i, -1e-5)];
      for (let k = 0; k < 4; k++) {
        expect(at(0, 0).jacobian[4 * k + i]).toBeCloseTo((up.flows[k] - down.flows[k]) / 2e-5, 6);
        expect(hessian[4 * k + i]).toBeCloseTo((up.slope(weights, k) - down.slope(weights, k)) / 2e-5, 6);
      }
    }
  });
  fc.assert(property, { seed: 2 });
});

test('the factors count the negative eigenvalues', () => {
  const size = fc.constantFrom(-1e6, -1, -1e-3, 1e-3, 1, 1e6);
  const property = fc.property(
    fc.array(size, { minLength: 8, maxLength: 8 }),
    numbers(64),
    (diagonal, mix) => {
      // LDLᵀ has the signs of D.
      const lower = (i, k) => (i === k ? 1 : i > k ? mix[8 * i + k] / 1e3 : 0);
      const entry = (i, j) => diagonal.reduce((sum, value, k) => sum + lower(i, k) * value * lower(j, k), 0);
      const matrix = new BlockMatrix(minimumDegree(2, [{ from: 0, to: 1 }], unlimited));
      for (const [i, j] of [
        [0, 0],
        [1, 0],
        [1, 1],
      ])
        matrix.add(
          i,
          j,
          new Float64Array(16).map((_, at) => entry(4 * i + (at >> 2), 4 * j + (at & 3))),
        );
      expect(matrix.factor()).toBe(diagonal.filter((value) => value < 0).length);
    },
  );
  fc.assert(property, { seed: 3 });
  const hollow = new BlockMatrix(minimumDegree(1, [], unlimited));
  hollow.add(0, 0, Float64Array.of(0, 0, 2, 0, 0, 0, 0, -3, 2, 0, 0, 0, 0, -3, 0, 0));
  expect(hollow.factor()).toBe(2);
});
