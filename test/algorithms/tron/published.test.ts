import { expect, test } from 'vitest';
import { minimize } from '../../../api/entries/index.js';
import { parseSource } from '../../../language/index.js';
import { sharedJson } from '../../support/shared.js';
import { seededUnits, solveRestated } from './units.js';

const published = sharedJson('problems/bound-constrained.json');

/** The steepest slope into the box, by differences, so that it owes nothing to the solver's derivatives. */
function steepestDescent({ objective, lower, upper }, x) {
  const formula = parseSource(objective, { label: 'objective' });
  const at = (i, step) => formula({ x: x.with(i, x[i] + step) });
  const slopes = x.map((entry, i) => {
    const step = 1e-7 * Math.max(Math.abs(entry), 1e-2);
    const [canFall, canRise] = [
      entry - step >= (lower[i] ?? -Infinity),
      entry + step <= (upper[i] ?? Infinity),
    ];
    if (canFall && canRise) return Math.abs(at(i, step) - at(i, -step)) / (2 * step);
    return canFall || canRise ? (at(i, 0) - at(i, canRise ? step : -step)) / step : 0;
  });
  return Math.max(...slopes);
}

test.skipIf(!published)(
  'at least 50 of the 51 published problems in ../shared, with no false `converged`',
  async () => {
    const missed = [];
    for (const problem of published) {
      const { name, objective, start, lower, upper, minima, otherLocalMinima } = problem;
      const { x, value, status } = await minimize(objective, {
        start,
        lower,
        upper,
        maxIterations: 5000,
        backend: 'cpu',
      });
      if (status === 'converged')
        expect(steepestDescent(problem, x), name).toBeLessThan(1e-4 * Math.max(1, Math.abs(value)));
      const reached = [...minima, ...otherLocalMinima].some(
        (minimum) => Math.abs(value - minimum) <= 1e-6 * Math.max(1, Math.abs(minimum)),
      );
      if (!reached || status !== 'converged') missed.push(name);
    }
    expect(published).toHaveLength(51);
    expect(missed.length, missed.join()).toBeLessThanOrEqual(1);
  },
);

test.skipIf(!published).each(published ?? [{ name: 'Each problem in ../shared' }])(
  '$name is solved in any units, with no option set',
  async (problem) => {
    const n = problem.start.length;
    const alike = (unit, scale) => ({ units: Array(n).fill(unit), scale });
    const restatements = [
      alike(1, 1),
      alike(1, 1e-9),
      alike(1, 1e12),
      alike(1e7, 1),
      alike(1e-9, 1),
      ...seededUnits(n, 20, n, [8, 10]),
    ];
    const minima = [...problem.minima, ...problem.otherLocalMinima];
    for (const { value, status } of await solveRestated(problem, restatements, {
      backend: 'cpu',
      threads: 1,
    })) {
      expect(status).toBe('converged');
      expect(
        Math.min(...minima.map((minimum) => Math.abs(value - minimum) / Math.max(1, Math.abs(minimum)))),
      ).toBeLessThanOrEqual(1e-6);
    }
  },
);
