import { expect, test } from 'vitest';
import { createSolver, defineProblem, minimize } from '../../../api/entries/index.js';

const oneThread = { backend: 'cpu', threads: 1 };
const solve = (objective, constraints, [x, y], more) =>
  minimize(objective, { start: { x, y }, constraints, ...oneThread, ...more });
const near = (numbers, digits = 6) => numbers.map((number) => expect.closeTo(number, digits));

test.each([
  ['a start with no slope in the constraint', 'x + y', ['x^2 + y^2 == 2'], [0, 0], [-1, -1]],
  ['a start on the maximum', 'x + y', ['x^2 + y^2 == 2'], [1, 1], [-1, -1]],
  ['a solution at 0', 'x^2 + y^2', ['x == y'], [3, 1], [0, 0]],
  ['a far start', '(x - 1)^2 + (y - 2)^2', ['x + y == 1'], [1e15, -3e14], [0, 1]],
  ['a start far too small', '(x - 1)^2 + (y - 1)^2', ['y == x^2'], [1e-3, 1e-6], [1, 1]],
  ['an objective that is unbounded off the constraint', '-x * y', ['x + y == 10'], [0, 0], [5, 5]],
  ['a linear program', '-3 * x - 5 * y', ['x <= 4', '2 * y <= 12', '3 * x + 2 * y <= 18'], [0, 0], [2, 6]],
  [
    'constraints that repeat one another',
    'x^2 + y^2',
    ['x + y == 2', '2 * x + 2 * y == 4', 'x + y >= 2'],
    [0, 0],
    [1, 1],
  ],
  ['nearly parallel equations', 'x^2 + y^2', ['x + y == 1', 'x + 1.0001 * y == 1.0002'], [0, 0], [-1, 2]],
  ['a large constant', '1e9 + (x - 1)^2 + (y - 2)^2', ['x + y <= 1'], [0, 0], [0, 1]],
  ['an infinite slope in a constraint with room', '(x - 1)^2 + y^2', ['sqrt(abs(y)) <= 1'], [0, 0], [1, 0]],
  ['a constraint that is NaN at a trial point', 'x + y^2', ['log(x) >= -3'], [10, 1], [Math.exp(-3), 0]],
  ['an infinite side', '(x - 1)^2 + y^2', ['x + y <= Infinity', 'y >= 1'], [0, 0], [1, 1]],
])('%s', async (_, objective, constraints, start, x) => {
  expect(await solve(objective, constraints, start)).toMatchObject({ status: 'converged', x: near(x) });
});

test.each([
  ['without multipliers', 0.1, undefined],
  ['with its exact multiplier', 0.1, [1.1]],
  ['with its exact multiplier', 1, [2]],
])('a start on a maximum is left %s', async (_, rise, multipliers) => {
  const objective = `x[0]^2 + x[1]^2 + ${rise} * (p[0] * x[0] + p[1] * x[1])^2`;
  const problem = defineProblem({
    variables: 2,
    parameters: 2,
    objective,
    constraints: ['x[0]^2 + x[1]^2 == 1'],
  });
  const tops = Array.from({ length: 500 }, (__, k) => [Math.cos(0.01 + k), Math.sin(0.01 + k)]);
  const solver = await createSolver(problem, oneThread);
  const { value, failed } = await solver.solve({ start: tops, parameters: tops, multipliers });
  await solver.dispose();
  expect([...failed]).toEqual([]);
  // The probe has one direction, which at a rare angle is the constraint's normal.
  expect(value.filter((least) => Math.abs(least - 1) > 1e-9).length).toBeLessThanOrEqual(2);
});

test.each([
  ['x + y^2', 'exp(x) <= -1'],
  ['y^2 - x', 'tanh(x) >= 2'],
  ['y^2 - x', 'atan(x) == 2'],
])(
  '%s falls for ever where %s is nearest to holding, which is no feasible way down',
  async (objective, constraint) => {
    // The violation has no least value, so the search for one need not end.
    expect(['infeasible', 'iteration-limit']).toContain(
      (await solve(objective, [constraint], [0, 1])).status,
    );
  },
);

test('a flight along a hyperbola never converges off it', async () => {
  const definition = { variables: 2, parameters: 1, objective: '-x[0]^2 + x[1]' };
  const problem = defineProblem({ ...definition, constraints: ['x[0] * x[1] + x[1]^3 == p[0]'] });
  const start = Array.from({ length: 400 }, (_, k) => 2 * Math.sin(k + 1));
  const parameters = Array.from({ length: 200 }, (_, k) => 0.1 + k / 100);
  const solver = await createSolver(problem, oneThread);
  const results = [...(await solver.solve({ start, parameters }))];
  await solver.dispose();
  expect(results.filter(({ status }) => status !== 'converged').length).toBeGreaterThan(50);
  expect(results.filter(({ status, violation }) => status === 'converged' && violation > 1e-9)).toEqual([]);
});

test.each([1e-30, 1e-12])('a trace that starts on a bound of %f grows to its size', async (lower) => {
  const { status, x } = await solve('x * log(x) + y * (20 + log(y))', ['x + y == 1'], [1, lower], { lower });
  expect(status).toBe('converged');
  expect(Math.log(x[1] / x[0])).toBeCloseTo(-20, 5);
});

test.each([
  ['unbounded', '-x - y', ['x == y'], [1, 0]],
  ['unbounded', '-x^2', ['y >= 1'], [1, 0]],
  ['non-finite', 'x + y', ['log(x) >= 0'], [-1, 0]],
  ['invalid-input', 'x + y', ['x >= 0'], [NaN, 0]],
  ['infeasible', 'x + y', ['x^2 + y^2 <= -1'], [1, 2]],
  ['infeasible', '-x', ['y >= 1', 'y <= 0'], [1, 2]],
  ['infeasible', 'x^2', ['2 <= 1'], [1, 2]],
])('%s: %s under %j', async (status, objective, constraints, start) => {
  expect((await solve(objective, constraints, start)).status).toBe(status);
});

test('a conflict ends at the least violation, and names only those that take part', async () => {
  const solution = await solve('x^2 + y^2', ['y <= 7', 'x + y >= 3', '1000 * (x + y) <= 1000'], [0, 0]);
  expect(solution.x[0] + solution.x[1]).toBeCloseTo(2, 6);
  expect(solution.conflict.toSorted((a, b) => a - b)).toEqual([1, 2]);
  expect(solution).toMatchObject({
    status: 'infeasible',
    violation: expect.closeTo(1000, 3),
    multipliers: [NaN, NaN, NaN],
  });
  expect(solution.message).toContain('constraint 1 (x + y >= 3)');
  expect(await solve('x', ['x + y >= 3'], [0, 0], { upper: 1 })).toMatchObject({
    status: 'infeasible',
    x: [1, 1],
    violation: 1,
  });
});

test.each([false, true])(
  'a multiplier is the slope of the best value in the right-hand side (maximize: %s)',
  async (maximize) => {
    const problem = defineProblem({
      variables: ['x', 'y', 'z'],
      parameters: ['a', 'b', 'c'],
      maximize,
      objective: `${maximize ? -1 : 1} * ((x - 3)^2 + (y + 1)^2 + z^4)`,
      constraints: ['x^2 + y^2 <= a', 'y + z >= b', 'c == x - z'],
    });
    const solver = await createSolver(problem, oneThread);
    const step = 1e-6;
    const parameters = [
      [1, 0.5, 0.2],
      [1 + step, 0.5, 0.2],
      [1, 0.5 + step, 0.2],
      [1, 0.5, 0.2 - step],
    ];
    const result = await solver.solve({ start: 0, parameters });
    await solver.dispose();
    const slopes = [1, 2, 3].map((k) => (result.value[k] - result.value[0]) / step);
    expect(Math.min(...slopes.map(Math.abs))).toBeGreaterThan(0.1);
    expect(result.at(0).multipliers).toEqual(near(slopes, 4));
  },
);

test('the iteration limit holds, and a given tolerance is on the gradient', async () => {
  const run = (more) => solve('100 * (y - x^2)^2 + (1 - x)^2', ['x^2 + y^2 <= 9'], [-1.2, 1], more);
  expect(await run({ maxIterations: 0 })).toMatchObject({
    status: 'iteration-limit',
    x: [-1.2, 1],
    iterations: 0,
  });
  expect(await run({ maxIterations: 3 })).toMatchObject({ status: 'iteration-limit', iterations: 3 });
  const [rough, fine] = [await run({ tolerance: 0.1 }), await run({ tolerance: 0 })];
  expect([rough.status, fine.status]).toEqual(['converged', 'converged']);
  expect(rough.gradientNorm).toBeLessThanOrEqual(0.1);
  expect(rough.iterations).toBeLessThan(fine.iterations);
});

test('residuals and a constraint may each run over a long table', async () => {
  const times = Array.from({ length: 20_000 }, (_, k) => (k + 0.5) / 20_000);
  const { status, x, multipliers } = await minimize({
    start: { x: 1, y: 1 },
    constants: { times },
    residuals: 'times.map((t) => x + y * t - 4 * t)',
    constraints: 'times.reduce((sum, t) => sum + (x + y * t)^2, 0) / times.length <= 4 / 3',
    ...oneThread,
  });
  expect([status, x]).toEqual(['converged', near([0, 2])]);
  expect(multipliers[0] / times.length).toBeCloseTo(-1, 6);
});
