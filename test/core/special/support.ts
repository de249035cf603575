import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { defineBuffer, gradientOf, hessianOf } from '../../../core/index.js';
import { specialFunctions } from '../../../core/special/index.js';
import { compileKernel } from '../../support/kernels.js';
import { evaluator, unknowns } from '../elementary/support.js';

/** Rows of arguments and SciPy's value, from scripts/special-functions.py. */
export const scipy = JSON.parse(readFileSync(new URL('scipy.json', import.meta.url), 'utf8')).values;

/** The value, the gradient, and the Hessian's lower triangle. */
function expansionOf(name, x) {
  const value = specialFunctions[name](...x);
  const gradient = gradientOf(value, x);
  return [value, ...gradient, ...hessianOf(gradient, x).flat()];
}

export function expansionInF64(name) {
  const x = unknowns(specialFunctions[name].length);
  return evaluator(x, expansionOf(name, x));
}

/** The errors that docs/objectives.md allows. */
export function allowed(name, precision) {
  const isSteep = ['erfc', 'erfcx', 'gamma', 'voigt'].includes(name);
  return { f64: [5e-15, 3e-13], f32x2: [1e-12, 1e-11], f32: [3e-6, 3e-5] }[precision][+isSteep];
}

/** What an error is measured against. The functions that have zeros away from the origin get an absolute one. */
export function sizeOf(name, x, value) {
  if (name === 'j1') return Math.min(1, Math.abs(x));
  return Math.max(Math.abs(value), ['lgamma', 'j0', 'sinc'].includes(name) ? 1 : 0);
}

export function testSpecialFunctionsOn(backend, options) {
  const { precision } = options;
  test.each(Object.keys(scipy))(
    `${backend.name} ${precision}: %s has SciPy's values, and its slopes`,
    async (name) => {
      const n = specialFunctions[name].length;
      const width = ((n + 1) * (n + 2)) / 2;
      const exactly = expansionInF64(name);
      const isInRange = (value) =>
        precision === 'f64' || value === 0 || Math.abs(Math.log10(Math.abs(value))) < 24;
      const rows = scipy[name].filter((row) => isInRange(row[n]) && isInRange(exactly(row).at(-1)));
      const body = (warp) =>
        warp.storeRow(
          defineBuffer('output', width),
          expansionOf(name, warp.loadRow(defineBuffer('input', n))),
        );
      const run = await compileKernel(backend, { body }, options);
      const { output } = await run(rows.length, { input: rows.flatMap((row) => row.slice(0, n)) });
      expect(rows.length).toBeGreaterThan(20);
      rows.forEach((row, k) => {
        const [value, ...slopes] = output.slice(k * width, (k + 1) * width);
        const error = allowed(name, precision) * sizeOf(name, row[0], row[n]);
        expect(Math.abs(value - row[n]), `${row}`).toBeLessThanOrEqual(error);
        const exact = exactly(row).slice(1);
        const size = Math.max(...exact.map(Math.abs), sizeOf(name, row[0], row[n]));
        slopes.forEach((slope, j) =>
          expect(Math.abs(slope - exact[j]), `slope ${j} at ${row}`).toBeLessThanOrEqual(
            (name === 'voigt' ? 1000 : 100) * allowed(name, precision) * size,
          ),
        );
      });
    },
  );
}
