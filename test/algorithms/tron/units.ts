import { expect, test } from 'vitest';
import { createSolver, defineProblem } from '../../../api/entries/index.js';
import { uniformFrom } from '../../../bench/support/common-models.js';

/**
 * Solves a problem once for each `{ units, scale }`: with variable i multiplied by `units[i]`, and the objective by
 * `scale`. Gives the answers in the original units.
 */
export async function solveRestated({ objective, start, lower, upper }, restatements, options) {
  const n = start.length;
  const restated = `p[${n}] * (${objective.replace(/x\[(\d+)\]/g, '(x[$1] * p[$1])')})`;
  const solver = await createSolver(
    defineProblem({ variables: n, parameters: n + 1, objective: restated }),
    options,
  );
  const rows = (row, absent) =>
    restatements.map(({ units }) => units.map((unit, i) => (row[i] ?? absent) * unit));
  const result = await solver.solve({
    start: rows(start),
    lower: rows(lower, -Infinity),
    upper: rows(upper, Infinity),
    parameters: restatements.map(({ units, scale }) => [...units.map((unit) => 1 / unit), scale]),
  });
  await solver.dispose();
  return restatements.map(({ units, scale }, k) => {
    const { x, value, status } = result.at(k);
    return { x: x.map((entry, i) => entry / units[i]), value: value / scale, status };
  });
}

/** Each variable in a unit of its own, within so many powers of ten. */
export function seededUnits(variables, count, seed, [unitPowers, scalePowers]) {
  const uniform = uniformFrom(seed);
  const draw = (powers) => 10 ** (powers * (2 * uniform() - 1));
  return Array.from({ length: count }, () => ({
    units: Array.from({ length: variables }, () => draw(unitPowers)),
    scale: draw(scalePowers),
  }));
}

/** A curved valley, a bound that binds, and a variable that starts at 0 with nothing to tell its size. */
const valley = {
  objective: '100 * (x[1] - x[0]^2)^2 + (1 - x[0])^2 + exp(x[2] - x[1]) - 2 * (x[2] - x[1])',
  start: [-1.2, 1, 0],
  lower: [],
  upper: [0.75],
};
const answer = [0.75, 0.5625, 0.5625 + Math.LN2];

export function testUnitsOn(options) {
  // The Hessian has the square of a variable's unit, and must stay in the range of an f32.
  const powers = options.precision === 'f64' ? [12, 30] : [5, 9];
  const error = options.precision === 'f32' ? 1e-4 : 1e-8;
  test(`${Object.values(options).join(' ')}: the answer is the same in any units`, async () => {
    for (const { x, status } of await solveRestated(valley, seededUnits(3, 100, 11, powers), options)) {
      expect(status).toBe('converged');
      x.forEach((entry, i) => expect(Math.abs(entry - answer[i])).toBeLessThan(error));
    }
  });
}
