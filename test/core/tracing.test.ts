import { describe, expect, test } from 'vitest';
import { product } from '../../algorithms/linear/blas.js';
import { ccfs, trtrs } from '../../algorithms/linear/cholesky.js';
import { referenceBackend } from '../../backends/reference/index.js';
import { KernelError } from '../../core/errors.js';
import { defineBuffer, defineProgram, holds, real } from '../../core/index.js';
import { walk } from '../../core/ir/walk.js';
import { serialLayout } from '../../core/layouts/serial.js';
import { compileKernel } from '../support/kernels.js';

const [input, output] = [defineBuffer('input', 4), defineBuffer('output', 4)];
const record = (body, lanes = 4) => defineProgram('f64', { kernel: { lanes, body } });

function operationsIn(block) {
  const found = [];
  walk(block, (statement) => statement.kind === 'apply' && found.push(statement.op));
  return found;
}

describe('simplification', () => {
  test('folds, shares and drops', () => {
    const { kernels } = record((warp) => {
      const [a, b] = warp.loadRow(input);
      warp.variable(real`sqrt(${a})`);
      warp.store(output, 0, real`(${a} * ${b} + 0 * ${b}) * (3 - 2) + ${b} * ${a}`);
    });
    expect(operationsIn(kernels[0].body)).toEqual(['mul', 'add']);
  });

  test('keeps the rounding error of a sum', async () => {
    const body = (warp) => {
      const [a, b] = warp.loadRow(input);
      warp.store(output, 0, real`${b} - ((${a} + ${b}) - ${a})`);
    };
    const run = await compileKernel(referenceBackend, { body });
    expect((await run(1, { input: [1, 1e-20, 0, 0] })).output[0]).toBe(1e-20);
  });

  test('lifts an invariant out of a loop, and not out of a when', () => {
    const { kernels } = record((warp) => {
      const [a] = warp.loadRow(input);
      warp.range(0, 4, (column) => warp.store(output, column, real`sqrt(${a})`));
      warp.when(holds`${a} > 0`, () => warp.store(output, 0, real`1 / ${a}`));
    });
    const inside = (kind) => operationsIn(kernels[0].body.find((statement) => statement.kind === kind).body);
    expect([inside('range'), inside('when')]).toEqual([[], ['div']]);
  });

  test('work on a tridiagonal matrix grows linearly with its size', () => {
    const size = (n) => {
      const program = record((warp) => {
        const [A, L] = [warp.symmetricMatrix(), warp.symmetricMatrix()];
        for (let i = 0; i < n; i++) {
          for (let j = 0; j <= i; j++)
            A.set(i, j, i - j > 1 ? 0 : warp.load(defineBuffer('band', 2 * n), 2 * i + i - j));
        }
        const x = product(warp, A, warp.loadVector(defineBuffer('b', n)));
        ccfs(warp, A, warp.vector(1), warp.vector(1), L);
        trtrs(warp, L, x, 'plain');
        warp.storeVector(defineBuffer('x', n), x);
      }, n);
      return operationsIn(serialLayout(program, { kernelSize: 50_000, loopSize: 100 }).kernels[0].body)
        .length;
    };
    expect(size(32) - size(24)).toBe(size(16) - size(8));
  });
});

describe('a kernel that breaks a rule is refused by name', () => {
  const escape = (warp) => {
    let inner;
    warp.when(holds`${warp.load(input)} > 0`, () => (inner = warp.load(input, 1)));
    warp.store(output, 0, inner);
  };
  test.each([
    [escape, /outside the block/],
    [(warp) => warp.store(output, 4, 1), /column outside buffer output/],
    [(warp) => warp.store(output, 0, warp.load(output, 1, 0)), /another instance's row/],
    [(warp) => warp.store(output, 0, warp.vector(1).at(warp.load(input))), /by data/],
    [(warp) => warp.store(output, 0, holds`${warp.load(input)} > 0`), /needs a number, and got a condition/],
    [(warp) => warp.store(output, 0, real`erf(${warp.load(input)})`), /cannot use "erf/],
    [
      (warp) => warp.loop(3, (exitIf) => warp.when(holds`${warp.load(input)} > 0`, () => exitIf(true))),
      /directly in its loop/,
    ],
    [() => {}, /stores nothing/],
  ])('%#', (body, message) => {
    expect(() => record(body)).toThrow(message);
    expect(() => record(body)).toThrow(KernelError);
  });

  const race = (warp) => {
    const x = warp.loadVector(input);
    warp.storeVector(
      output,
      x.fill((lane) => x.at(real`3 - ${lane}`)),
    );
  };
  test.each([
    [race, /another lane/],
    [(warp) => warp.storeVector(output, warp.vector()), /never set/],
    [
      (warp) => warp.store(output, 0, warp.load(input, 0, real`${warp.instance} + 1`)),
      /index 2 in the rows of input/,
    ],
  ])('by the reference backend, %#', async (body, message) => {
    const run = await compileKernel(referenceBackend, { lanes: 4, body });
    await expect(run(2, { input: [1, 2, 3, 4, 5, 6, 7, 8] })).rejects.toThrow(message);
  });
});

test('kernel formulas have the precedence of mathematics', () => {
  expect([
    real`-2^2`,
    real`2^-1`,
    real`2 ** 3^2`,
    real`8 / 4 / 2 - 1 - 1`,
    real`1 + 2 * (3 - ${1}) / .5e1`,
  ]).toEqual([-4, 0.5, 512, -1, 1.8]);
  expect([real`1 > 2 ? 3 : 2 >= 2 ? 4 : 5`, real`clamp(7, 0, max(1, 2, 3))`]).toEqual([4, 3]);
  expect([holds`true || false && false`, holds`!(1 != 1) && 1 + 1 === 2`]).toEqual([true, true]);
  expect(() => real`1 +`).toThrow(/ends too soon/);
  expect(() => real`(1 2)`).toThrow(/cannot use "2"/);
});
