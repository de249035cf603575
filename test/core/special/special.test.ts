import { expect, test } from 'vitest';
import { defineModel, defineProblem, minimize, special } from '../../../api/entries/index.js';
import { cpuBackend } from '../../../backends/cpu/index.js';
import { freeNames } from '../../../language/index.js';
import { computed } from '../../language/support.js';
import { allowed, expansionInF64, scipy, sizeOf, testSpecialFunctionsOn } from './support.js';

testSpecialFunctionsOn(cpuBackend, { precision: 'f64' });
testSpecialFunctionsOn(cpuBackend, { precision: 'f32' });

test.each(Object.keys(scipy))("%s of known numbers has SciPy's values", (name) => {
  for (const row of scipy[name]) {
    const error = Math.abs(special[name](...row.slice(0, -1)) - row.at(-1));
    expect(error, `${row}`).toBeLessThanOrEqual(allowed(name, 'f64') * sizeOf(name, row[0], row.at(-1)));
  }
});

test.each(Object.keys(scipy))('the derivatives of %s match differences', (name) => {
  const [exactly, n] = [expansionInF64(name), special[name].length];
  const hasPole = name.endsWith('gamma');
  for (const row of scipy[name]) {
    const at = row.slice(0, n);
    const reach =
      n > 1 ? Math.max(at[1], at[2]) : hasPole && at[0] < 1 ? Math.abs(at[0] - Math.round(at[0])) : 1;
    const step = 1e-6 * (name === 'lambertw' ? at[0] + 0.368 : reach);
    if (Math.abs(at[0]) > 1e9 * step) continue;
    const here = exactly(at);
    at.forEach((x, j) => {
      // A width of 0 has only one side.
      const points = n > 1 && j > 0 && x < step ? [x, x + step / 100] : [x - step, x + step];
      const [below, above] = points.map((point) => exactly(at.with(j, point)));
      for (let i = 0; i <= n; i++) {
        const [high, low] = [Math.max(i - 1, j), Math.min(i - 1, j)];
        const slope = here[i === 0 ? 1 + j : 1 + n + (high * (high + 1)) / 2 + low];
        const size =
          Math.abs(slope) + Math.max(Math.abs(here[i]), Math.abs(here[0]) / (i ? reach : 1)) / reach;
        const difference = (above[i] - below[i]) / (points[1] - points[0]);
        expect(Math.abs(slope - difference), `${i} by ${j} at ${at}`).toBeLessThanOrEqual(
          2e-6 * size + 1e-11,
        );
      }
    });
  }
});

test('the ends of the domains, and values that are exact', () => {
  const { erf, erfc, gamma, lgamma, j0, i0, lambertw, sinc } = special;
  expect([-Infinity, 0, Infinity].flatMap((x) => [erf(x), erfc(x)])).toEqual([-1, 2, 0, 1, 1, 0]);
  expect([-2, 0, 1, 5, 10, 200].map((x) => gamma(x))).toEqual([NaN, Infinity, 1, 24, 362_880, Infinity]);
  expect([-2, 0, 1, 2].map((x) => lgamma(x))).toEqual([Infinity, Infinity, 0, 0]);
  expect([-1, -Math.exp(-1), 0, Infinity].map((x) => lambertw(x))).toEqual([NaN, -1, 0, Infinity]);
  expect([j0(0), j0(Infinity), i0(0), sinc(0), Math.abs(sinc(3))]).toEqual([1, 0, 1, 1, 0]);
  const { interp, ...ofNumbers } = special;
  for (const compute of Object.values(ofNumbers)) expect(compute(NaN, 1, 1)).toBeNaN();
  expect(interp(NaN, [0, 1], [2, 3])).toBeNaN();
});

test('strings and functions have them by name, unless a name of the user hides one', () => {
  const { erf } = special;
  expect(computed('erf(x[0])', [0.3])).toBe(erf(0.3));
  expect(computed((x) => x.map(erf)[0], [0.3])).toBe(erf(0.3));
  expect(computed((x, _p, { all }) => all.erf(x[0]), [0.3], { all: special })).toBe(erf(0.3));
  expect(computed((x) => erf(x[0]), [0.3], { erf: (x) => 2 * x })).toBe(0.6);
  expect(
    defineModel({ parameters: ['gamma'], inputs: ['i0'], formula: 'gamma * i0' }).predict([2], [3]),
  ).toBe(6);
  expect(freeNames('gamma * erf(j1)').map(({ name, builtIn }) => builtIn || name)).toEqual(['gamma', 'j1']);
  expect(() => defineProblem({ variables: 1, objective: 'voigt(x[0], 1)' })).toThrow(/three arguments/);
  expect(() => defineProblem({ variables: 1, objective: '(x) => gamma * x[0]' })).toThrow(/"constants"/);
});

test('a solve finds the minimum of the gamma function', async () => {
  const { x, status } = await minimize('gamma(x[0])', { start: [4], lower: [0.1], threads: 1 });
  expect(status).toBe('converged');
  expect(x[0]).toBeCloseTo(1.461_632_144_968, 5);
});
