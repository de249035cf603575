import { describe, expect, test } from 'vitest';
import { createSolver, defineProblem, InputError, minimize, multistart } from '../../api/entries/index.js';

const oneThread = { backend: 'cpu', threads: 1 };
const near = (numbers, digits = 6) => numbers.map((number) => expect.closeTo(number, digits));

describe('names', async () => {
  const solver = await createSolver(
    defineProblem({
      variables: ['x', 'y'],
      parameters: ['radius'],
      objective: ({ x, y }) => x + 2 * y,
      maximize: true,
      constraints: ([x, y], p) => [x * x + y * y <= p.radius ** 2, x - y >= 0.1],
    }),
    oneThread,
  );

  test('rows may be nested, named or one number', async () => {
    const expected = (await solver.solve({ start: [0, 0], lower: [0, 0], parameters: [1, 2] })).x;
    for (const parameters of [[[1], [2]], { radius: [1, 2] }, [{ radius: 1 }, { radius: 2 }]])
      expect((await solver.solve({ start: { x: 0, y: 0 }, lower: 0, parameters })).x).toEqual(expected);
    const y = (Math.sqrt(1.99) - 0.1) / 2;
    expect([...expected.subarray(0, 2)]).toEqual(near([y + 0.1, y]));
  });

  test('results show their failures however they are read', async () => {
    const result = await solver.solve({ start: 0, lower: 0, parameters: [1, 0.05, NaN] });
    expect(result.status).toEqual(['converged', 'infeasible', 'non-finite']);
    expect(result.failed).toEqual([1, 2]);
    expect([...result]).toEqual([0, 1, 2].map((k) => result.at(k)));
    const { x, named, value } = result.at(0);
    expect([named, value]).toEqual([{ x: x[0], y: x[1] }, x[0] + 2 * x[1]]);
    expect(JSON.parse(JSON.stringify(result))).toMatchObject({
      status: result.status,
      failed: [1, 2],
      x: [...result.x],
    });
  });

  test.each([1e9, 1e12, 2 ** 53 - 1])('a count of %i is refused', async (count) => {
    const problem = defineProblem({ variables: 128, objective: 'x[0]^2' });
    const wide = await createSolver(problem, { backend: 'reference' });
    await expect(wide.solve({ count, start: 0 })).rejects.toThrow(InputError);
  });
});

test('maximize turns derivatives that are given too', async () => {
  const given = { gradient: '[2 - 2 * x[0]]', hessian: '[[-2]]', maximize: true, start: [5], ...oneThread };
  expect(await minimize('3 + 2 * x[0] - x[0]^2', given)).toMatchObject({
    x: near([1]),
    value: expect.closeTo(4, 12),
  });
});

test('ranges, nested lists and settled comparisons keep their order', async () => {
  const { x, multipliers } = await minimize('(a - k)^2 + (b + k)^2', {
    start: { a: 0, b: 0 },
    parameters: { k: 5 },
    constraints: ['-1 <= a && a < 1', ({ b }) => [[true], [b >= -2]]],
    ...oneThread,
  });
  expect([x, multipliers]).toEqual([near([1, -2]), near([0, -8, 0, 6])]);
});

test('multistart takes names, constraints and maximize', async () => {
  const options = { variables: ['x', 'y'], lower: -2, upper: 2, starts: 100, ...oneThread };
  const { best, minima } = await multistart('x^2 + x / 10', {
    ...options,
    maximize: true,
    constraints: 'x^2 + y^2 == 1',
  });
  expect(minima.map(({ named }) => named.x)).toEqual(near([1, -1]));
  expect(best.value).toBeCloseTo(1.1, 9);
});

test.each([
  [['x^2 + y^2 - 25', 'x * y - 12'], [5, 1], true],
  [['1e-9 * (x^2 - 2)', '1e-7 * (y - x)'], [1, 1], true],
  [['exp(x) - 1', 'sin(y)'], [1, 0.5], true],
  [['x', '0.3 * x + 0.7 * y - 0.1'], [0, 0], true],
  [['x^2', 'x + y'], [1, 2], true],
  [['(x - 1)^2', 'y'], [3, 2], true],
  [['x^2 + 1', 'y'], [1, 1], false],
  [['1e-9 * (x - 1)', '1e-9 * (x - 2)', 'y - 1'], [0, 0], false],
  [['x - 1', 'x - 1.000001', 'y'], [1e6, 1], false],
])('the residuals %j from %j have a root: %s', async (residuals, [x, y], root) => {
  const solution = await minimize({ residuals, start: { x, y }, ...oneThread });
  expect(solution).toMatchObject({ status: 'converged', root });
  expect(solution.message).toContain(root ? 'is a root' : 'not a root');
});

test('residuals are squared and summed, under constraints too', async () => {
  const options = { residuals: (x) => x.map((entry, i) => entry - i), start: [0, 0, 0], ...oneThread };
  expect(await minimize({ ...options, constraints: 'x[0] + x[1] + x[2] == 0' })).toMatchObject({
    x: near([-1, 0, 1]),
    value: expect.closeTo(3, 9),
    root: false,
  });
  expect((await minimize({ ...options, constraints: 'x[0] + x[1] + x[2] == 3' })).root).toBe(true);
});

test.each([
  [{ constraints: 'a + b - 1' }, /constraint 0 is a number. Write a comparison/],
  [{ constraints: ['a <= 1', 'a <= 0 || b <= 0'] }, /constraints\[1\].*not a plain comparison/],
  [{ constraints: 'a != b' }, /cannot use "!="/],
  [{ constraints: '0 <= a <= 1' }, /Write a range as/],
  [{ constraints: 'a + b = 1' }, /"=="/],
  [{ constraints: [7] }, /constraints\[0\] must be a function or a formula string/],
  [
    { constraints: 'Array.from({ length: 129 }, (_, k) => a <= k)' },
    /129 constraints, past the limit of 128/,
  ],
  [{ objective: ({ c }) => c }, /there is no "c". The names are a, b/],
  [{ objective: '[a, b]' }, /give it as residuals/],
  [{ residuals: '[a]' }, /not both/],
  [{ objective: undefined, residuals: '[a]', maximize: true }, /maximize needs an objective/],
  [{ maximize: 'yes' }, /true or false/],
  [{ parameters: ['a'] }, /parameters\[0\] is "a", and that name is taken/],
  [{ variables: ['a b'] }, /variables\[0\] must be a name/],
])('%j is refused', (change, message) => {
  const define = () => defineProblem({ variables: ['a', 'b'], objective: 'a', ...change });
  expect(define).toThrow(message);
  expect(define).toThrow(InputError);
});
