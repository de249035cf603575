import { describe, expect, test } from 'vitest';
import { createSolver, defineProblem, minimize } from '../../../api/entries/index.js';
import { spread } from '../../../problems/workloads.js';
import { checkHardCase, hardCases } from '../../support/hard-cases.js';

describe.each([
  ['cpu', 'f64'],
  ['cpu', 'f32'],
  ['reference', 'f64'],
  ['reference', 'f32'],
])('%s in %s', (backend, precision) => {
  test.each(hardCases)('$kind', (hardCase) => checkHardCase(minimize, hardCase, { backend, precision }));
});

test.each([
  ['3 * x[0] * x[1] + x[0]^2 - 0.1 * x[1]^2', [0, 3]],
  ['3 * x[0] * x[1] - 0.2 * x[0]^2 + x[1]^4', [3, 0]],
  ['x[0]^4 - 0.5 * x[1]^2', [0, 3]],
])('%s leaves a corner from which only one edge leads down', async (objective, x) => {
  const result = await minimize(objective, { start: [0, 0], lower: 0, upper: 3, backend: 'cpu' });
  expect(result).toMatchObject({ status: 'converged', x: x.map((entry) => expect.closeTo(entry, 6)) });
});

describe('a valley too flat for the precision', () => {
  const points = Array.from({ length: 30 }, (_, k) => 1 + k / 10);
  const regression = (terms) =>
    points
      .map((t) => {
        const polynomial = Array.from({ length: terms }, (_, power) => `${t ** power} * x[${power}]`);
        return `(${polynomial.join(' + ')} - ${100 * Math.sin(3 * t)})^2`;
      })
      .join(' + ');
  const solve = (terms, precision) =>
    minimize(regression(terms), { start: Array(terms).fill(1), backend: 'cpu', precision });

  test.each([3, 5])('f32 solves a regression of %i terms', async (terms) => {
    const [exact, rough] = [await solve(terms, 'f64'), await solve(terms, 'f32')];
    expect(rough.status).toBe('converged');
    expect(rough.value / exact.value).toBeCloseTo(1, 3);
  });

  test.each([7, 8])('f32 ends far above the minimum with %i terms, and says `stalled`', async (terms) => {
    const [exact, rough] = [await solve(terms, 'f64'), await solve(terms, 'f32')];
    expect([exact.status, rough.status]).toEqual(['converged', 'stalled']);
    expect(rough.value).toBeGreaterThan(2 * exact.value);
  });

  // Rounding decides each single case, since the evidence is itself at the level of the noise.
  test.each([7, 8, 9])('f32 ends far above the minimum with %i terms, and mostly says so', async (terms) => {
    const problem = defineProblem({ variables: terms, objective: regression(terms) });
    const solver = await createSolver(problem, { backend: 'cpu', precision: 'f32' });
    const rough = await solver.solve({ start: Array.from({ length: 100 * terms }, (_, k) => 2 * spread(k)) });
    await solver.dispose();
    const exact = await solve(terms, 'f64');
    expect(exact.status).toBe('converged');
    expect(Math.min(...rough.value)).toBeGreaterThan(2 * exact.value);
    expect(rough.value.filter((_, k) => rough.at(k).status === 'stalled').length).toBeGreaterThan(80);
  });

  test.each([
    ['a line of minima', '100 * (x[0] * x[1] - 2.1)^2 + 100 * (x[0] * x[1] - 2.3)^2'],
    ['an unused variable', '(x[0] - 200.1)^2 + (x[0] - 200.73)^2'],
  ])('%s is no such valley', async (_, objective) => {
    const { status } = await minimize(objective, { start: [3, 2], backend: 'cpu', precision: 'f32' });
    expect(status).toBe('converged');
  });
});
