import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { axpy, copy, dot, gemv, nrm2, scal } from '../../algorithms/linear/blas.js';
import { ccf, ccfs, trtrs } from '../../algorithms/linear/cholesky.js';
import { breakpt, gpstep, trqsol } from '../../algorithms/tron/geometry.js';
import { defineBuffer, real } from '../../core/index.js';
import { compileKernel, hostBackends } from '../support/kernels.js';

const number = fc.integer({ min: -4000, max: 4000 }).map((whole) => whole / 997);
const list = (length, element = number) => fc.array(element, { minLength: length, maxLength: length });
const indices = (n) => [...Array(n).keys()];
const inner = (x, y) => x.reduce((sum, entry, i) => sum + entry * y[i], 0);
const rowsOf = (flat, n) => indices(n).map((i) => flat.slice(i * n, i * n + n));

function expectClose(actual, expected, tolerance = 1e-11) {
  expect(actual).toHaveLength(expected.length);
  const worst = Math.max(...expected.map((entry, i) => Math.abs(actual[i] - entry) / (1 + Math.abs(entry))));
  expect(worst).toBeLessThan(tolerance);
}

const cases = hostBackends.flatMap((backend) =>
  [1, 2, 3, 7, 16, 32, 45].map((n) => [backend.name, n, backend]),
);

describe.each(cases)('%s, n = %i', (_name, n, backend) => {
  /** Runs `body` on random vectors, a scalar and a matrix, and hands `verify` the same with what `body` returned. */
  async function check(body, verify, { symmetric = false, prepare = (input) => input } = {}) {
    const run = await compileKernel(backend, {
      lanes: n,
      body(warp) {
        const [x, y, z] = ['x', 'y', 'z'].map((name) => warp.loadVector(defineBuffer(name, n)));
        const A = symmetric ? warp.symmetricMatrix() : warp.matrix();
        warp.eachLane((i) =>
          warp.range(0, symmetric ? real`${i} + 1` : n, (j) =>
            A.set(i, j, warp.load(defineBuffer('A', n * n), real`${i} * ${n} + ${j}`)),
          ),
        );
        const results = body(warp, { x, y, z, A, alpha: warp.load(defineBuffer('alpha', 1)) });
        warp.storeRow(defineBuffer('out', results.length), results);
      },
    });
    const inputs = fc
      .record({ x: list(n), y: list(n), z: list(n), A: list(n * n), alpha: list(1) })
      .map(prepare);
    await fc.assert(
      fc.asyncProperty(inputs, async (input) =>
        verify((await run(1, input)).out, { ...input, A: rowsOf(input.A, n), alpha: input.alpha[0] }),
      ),
      { seed: 1999 + n, numRuns: 12 },
    );
  }

  const entries = (L) => indices(n).flatMap((i) => indices(n).map((j) => L.at(i, j)));
  const lowerFactor = (flat) =>
    rowsOf(flat, n).map((row, i) =>
      row.map((entry, j) => (j < i ? entry : j === i && entry !== 0 ? 1 / entry : 0)),
    );
  const gram = (rows) => rows.flatMap((a) => rows.map((b) => inner(a, b)));
  const definite = (input) => ({
    ...input,
    A: gram(rowsOf(input.A, n)).map((entry, k) => entry + (k % (n + 1) === 0 ? 1 : 0)),
  });
  const mirrored = (input) => ({
    ...input,
    A: input.A.map((_, k) => input.A[Math.max(k, (k % n) * n + Math.floor(k / n))]),
  });

  test('axpy, scal and copy', () =>
    check(
      (_warp, { x, y, z, alpha }) => {
        axpy(alpha, x, y);
        copy(x, z);
        scal(alpha, x);
        return [y, z, x].flatMap((vector) => vector.elements());
      },
      (out, { x, y, alpha }) =>
        expectClose(out, [
          ...y.map((entry, i) => entry + alpha * x[i]),
          ...x,
          ...x.map((entry) => alpha * entry),
        ]),
    ));

  test('dot, nrm2 and shuffle reduce', () =>
    check(
      (warp, { x, y }) => [dot(warp, x, y), nrm2(warp, x), warp.reduce('min', x), warp.reduce('max', x)],
      (out, { x, y }) => expectClose(out, [inner(x, y), Math.hypot(...x), Math.min(...x), Math.max(...x)]),
    ));

  test('gemv', () =>
    check(
      (warp, { A, x, y, alpha }) => {
        gemv(warp, alpha, A, x, 0.75, y);
        return y.elements();
      },
      (out, { A, x, y, alpha }) =>
        expectClose(
          out,
          A.map((row, i) => alpha * inner(row, x) + 0.75 * y[i]),
        ),
    ));

  test('ccf factors the free rows and columns', () =>
    check(
      (warp, { A, x }) => {
        const L = warp.symmetricMatrix();
        const succeeded = ccf(
          warp,
          A,
          warp.vector(0),
          warp.vector((i) => real`${x.at(i)} > -2 ? 1 : 0`),
          L,
        );
        return [real`${succeeded} ? 1 : 0`, ...entries(L)];
      },
      ([succeeded, ...L], { A, x }) => {
        expect(succeeded).toBe(1);
        expectClose(
          gram(lowerFactor(L).map((row, i) => (x[i] > -2 ? row : row.fill(0)))),
          A.flatMap((row, i) => row.map((entry, j) => (x[i] > -2 && x[j] > -2 ? entry : 0))),
        );
      },
      { symmetric: true, prepare: definite },
    ));

  test('ccfs shifts an indefinite matrix until it factors', () =>
    check(
      (warp, { A }) => {
        const L = warp.symmetricMatrix();
        return [ccfs(warp, A, warp.vector(1), warp.vector(1), L), ...entries(L)];
      },
      ([shift, ...L], { A }) => {
        if (A.some((row, i) => row[i] <= 0)) expect(shift).toBeGreaterThan(0);
        expectClose(
          gram(lowerFactor(L)),
          A.flatMap((row, i) => row.map((entry, j) => entry + (i === j ? shift : 0))),
        );
      },
      { symmetric: true, prepare: mirrored },
    ));

  test('trtrs solves with L and then with its transpose', () =>
    check(
      (warp, { A, x }) => {
        const L = warp.symmetricMatrix();
        const shift = ccfs(warp, A, warp.vector(1), warp.vector(1), L);
        trtrs(warp, L, x, 'plain');
        trtrs(warp, L, x, 'transposed');
        return [shift, ...x.elements()];
      },
      ([shift, ...solved], { A, x }) =>
        expectClose([shift, ...A.map((row) => inner(row, solved))], [0, ...x]),
      { symmetric: true, prepare: definite },
    ));

  const boxOf = (warp) => ({
    lower: warp.vector(-5),
    upper: warp.vector((i) => real`${i} == 1 ? ${warp.format.huge} : 4.5`),
  });
  const upper = (i) => (i === 1 ? Infinity : 4.5);

  test('gpstep', () =>
    check(
      (warp, { x, y, alpha }) => gpstep(x, boxOf(warp), alpha, y).elements(),
      (out, { x, y, alpha }) =>
        expectClose(
          out,
          x.map((entry, i) => Math.min(Math.max(entry + alpha * y[i], -5), upper(i)) - entry),
        ),
    ));

  test('breakpt', () =>
    check(
      (warp, { x, y }) => breakpt(warp, x, boxOf(warp), y).elements(),
      (out, { x, y }) => {
        const expected = x.map((entry, i) =>
          y[i] === 0 ? Infinity : ((y[i] > 0 ? upper(i) : -5) - entry) / y[i],
        );
        expectClose(...[out, expected].map((steps) => steps.map((step) => Math.min(step, 1e300))));
      },
    ));

  test('trqsol', () =>
    check(
      (warp, { x, y }) => [trqsol(warp, warp.vector(4), x, y, 60)],
      ([sigma], { x, y }) => {
        expect(sigma).toBeGreaterThanOrEqual(0);
        if (y.some((entry) => entry !== 0))
          expectClose([2 * Math.hypot(...x.map((entry, i) => entry + sigma * y[i]))], [60]);
      },
    ));
});
