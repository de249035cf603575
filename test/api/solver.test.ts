import { describe, expect, test } from 'vitest';
import { createSolver, defineProblem, FormulaError, InputError, minimize } from '../../api/entries/index.js';

const problem = defineProblem({
  variables: 2,
  parameters: 1,
  objective: ([x, y], [a]) => a * (y - x * x) ** 2 + (1 - x) ** 2,
});
const solver = await createSolver(problem, { backend: 'cpu' });
const good = { start: [0, 0], parameters: [100] };

describe('batches', () => {
  test('shared rows, typed arrays and an inferred count', async () => {
    const result = await solver.solve({
      start: new Int32Array(2),
      upper: [0.5, null],
      parameters: Float32Array.of(1, 10, 100),
    });
    expect(result.count).toBe(3);
    expect([...result.x]).toEqual([0, 1, 2].flatMap(() => [0.5, expect.closeTo(0.25, 6)]));
    expect(solver.backend).toMatchObject({ name: 'cpu', precision: 'f64', layout: 'serial' });
  });

  test('an empty batch, and a count with only shared rows', async () => {
    expect((await solver.solve({ ...good, count: 0 })).x).toHaveLength(0);
    expect((await solver.solve({ start: [], parameters: [1] })).count).toBe(0);
    expect((await solver.solve({ ...good, count: 7 })).at(6).x).toEqual([
      expect.closeTo(1, 5),
      expect.closeTo(1, 5),
    ]);
  });

  test('a row with crossed or NaN bounds, or NaN data, fails alone', async () => {
    const alone = (await solver.solve(good)).at(0);
    const none = [-Infinity, -Infinity];
    const result = await solver.solve({
      start: [0, 0],
      lower: [...none, 9, 0, ...none, NaN, 0, ...none, ...none],
      upper: [8, 8],
      parameters: [100, 100, 100, 100, NaN, 100],
    });
    expect([1, 3, 4].map((row) => result.at(row).status)).toEqual([
      'invalid-input',
      'invalid-input',
      'non-finite',
    ]);
    expect(result.value[1]).toBeNaN();
    for (const row of [0, 2, 5]) expect(result.at(row)).toEqual(alone);
  });

  test('the iteration limit is a status with a remedy', async () => {
    const solution = (await solver.solve(good, { maxIterations: 2 })).at(0);
    expect(solution).toMatchObject({
      status: 'iteration-limit',
      iterations: 2,
      message: expect.stringContaining('maxIterations'),
    });
  });

  test('solves may overlap, and a result outlives later ones', async () => {
    const caps = [0.2, 0.4, 0.6, 0.8];
    const results = await Promise.all(
      caps.map((cap) => solver.solve({ ...good, count: 30_000, upper: [cap, 5] })),
    );
    expect(results.map((result) => result.at(29_999).x[0])).toEqual(caps);
  });

  test('progress rises to the count', async () => {
    const seen = [];
    await solver.solve({ ...good, count: 200_000 }, { onProgress: ({ done }) => seen.push(done) });
    expect(seen.length).toBeGreaterThan(1);
    expect(seen).toEqual(seen.toSorted((a, b) => a - b));
    expect(seen.at(-1)).toBe(200_000);
  });

  test.each([1, 2])(
    'a signal stops a solve on %i threads, and the solver goes on working',
    async (threads) => {
      const stoppable = await createSolver(problem, { threads });
      await expect(
        stoppable.solve({ ...good, count: 5e6 }, { signal: AbortSignal.timeout(30) }),
      ).rejects.toMatchObject({ name: 'TimeoutError' });
      expect((await stoppable.solve({ ...good, count: 50_000 })).at(49_999).status).toBe('converged');
      await stoppable.dispose();
    },
  );
});

describe('derivatives by hand', () => {
  const objective = ([x, y]) => (x - 1) ** 2 + (x - y) ** 2;

  test('are used in place of the derived ones', async () => {
    const gradient = ([x, y]) => [2 * (x - 1) + 2 * (x - y), 2 * (y - x)];
    const exact = await minimize(objective, { start: [5, -3], gradient, hessian: '[[4, -2], [-2, 2]]' });
    const rough = await minimize(objective, { start: [5, -3], gradient, hessian: '[[4], [0, 2]]' });
    for (const { x } of [exact, rough]) expect(x).toEqual([expect.closeTo(1, 5), expect.closeTo(1, 5)]);
    expect(rough.iterations).toBeGreaterThan(exact.iterations);
  });

  test('a wrong gradient never ends as converged', async () => {
    const { status } = await minimize(objective, { start: [5, -3], gradient: ([x, y]) => [-x, -y] });
    expect(['stalled', 'iteration-limit']).toContain(status);
  });
});

describe('a wrong call throws a named error', () => {
  test.each([
    [() => solver.solve({ ...good, start: [1, 2, 3] }), /start has 3 numbers.*needs 2/],
    [
      () => solver.solve({ start: [1, 2, 3, 4], parameters: [1, 2, 3] }),
      /parameters has 3 numbers.*2 rows, as start has/,
    ],
    [() => solver.solve({ ...good, count: 3, lower: [0, 0, 0, 0] }), /lower has 4 numbers.*6 \(3 rows\)/],
    [() => solver.solve({ start: [0, 0] }), /parameters must be an array/],
    [() => solver.solve({ ...good, start: [[0, 0], [0]] }), /start\[1\] has 1 numbers. It needs 2/],
    [() => solver.solve({ ...good, start: [0, '1'] }), /start\[1\] must be a number, and is "1"/],
    [() => solver.solve({ ...good, lowr: [0, 0] }), /no "lowr".*lower/],
    [() => solver.solve(good, new Map([['tolerance', 1]])), /must be an object.*is a Map/],
    [
      () => minimize('x[0]', { start: [1, 2], lower: [0] }),
      /lower has 1 numbers. It needs 2, one for each variable/,
    ],
    [() => minimize('x[0] * p[0]', { start: [1], parameters: 3 }), /parameters must be an array/],
    [() => solver.solve(good, { tolerance: -1 }), /tolerance must be/],
    [() => solver.solve(good, { maxIterations: 1.5 }), /maxIterations must be a whole number/],
    [async () => (await solver.solve(good)).at(1), /index of a result.*from 0 to 0/],
    [() => createSolver(problem, { backend: 'cuda' }), /no backend "cuda".*cpu/],
    [() => createSolver(problem, { threads: 0 }), /threads must be/],
    [() => createSolver({ variables: 2, parameters: 0 }), /must come from defineProblem/],
    [
      async () => defineProblem({ variables: 129, objective: 'x[0]' }),
      /variables must be a whole number from 1 to 128/,
    ],
    [async () => defineProblem({ variables: 1 }), /objective must be a function or a formula string/],
  ])('%#', async (call, message) => {
    await expect(call()).rejects.toThrow(message);
    await expect(call()).rejects.toBeInstanceOf(InputError);
  });

  test('an objective that cannot be compiled fails where it is defined', () => {
    const captured = Math.random();
    expect(() => defineProblem({ variables: 1, objective: ([x]) => x * captured })).toThrow(/captured/);
    expect(() => defineProblem({ variables: 1, objective: ([x]) => [x] })).toThrow(FormulaError);
    expect(() => defineProblem({ variables: 2, objective: 'x[0]', gradient: '[1]' })).toThrow(
      /array of 2, and gives an array of 1/,
    );
  });

  test('a Hessian past the limit on size is refused by name', async () => {
    const sum = (term) => Array.from({ length: 128 }, (_, index) => term(index)).join(' + ');
    const objective = sum(
      (k) => `${k % 2 ? 'cos' : 'sin'}(${sum((i) => `${Math.sin(128 * k + i + 1)} * x[${i}]`)})`,
    );
    await expect(createSolver(defineProblem({ variables: 128, objective }))).rejects.toThrow(
      /limit of 400000 operations/,
    );
  });

  test('a disposed solver refuses work', async () => {
    const spent = await createSolver(problem);
    await Promise.all([spent.dispose(), spent.dispose()]);
    await expect(spent.solve(good)).rejects.toThrow(/disposed/);
  });
});
