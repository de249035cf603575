import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { createSolver, defineProblem } from '../../../api/entries/index.js';
import { coupled, hs45, rosenbrock } from '../../../problems/workloads.js';

const between = (low, high) =>
  fc.integer({ min: 0, max: 9973 }).map((step) => low + ((high - low) * step) / 9973);
const list = (length, element) => fc.array(element, { minLength: length, maxLength: length });

/** Nonconvex, dense and bounded below, with its gradient written by hand. */
function wavy(x, p) {
  let [total, sum] = [0, 0];
  for (let i = 0; i < x.length; i++) {
    total += (x[i] - p[i]) ** 4 / 4 + Math.sin(2 * x[i]);
    sum += x[i];
  }
  return total + Math.cos(sum);
}

function wavyGradient(x, p) {
  const sum = x.reduce((a, b) => a + b);
  return x.map((entry, i) => (entry - p[i]) ** 3 + 2 * Math.cos(2 * entry) - Math.sin(sum));
}

const interval = fc.oneof(
  { weight: 4, arbitrary: fc.tuple(between(-3, 0), between(0, 3)) },
  fc.tuple(fc.constant(-Infinity), between(-1, 1)),
  fc.constant([-Infinity, Infinity]),
  between(-1, 1).map((fixed) => [fixed, fixed]),
);

const instance = (n) =>
  fc.record({ start: list(n, between(-4, 4)), parameters: list(n, between(-2, 2)), box: list(n, interval) });

function batchOf(instances) {
  return {
    count: instances.length,
    start: instances.flatMap(({ start }) => start),
    parameters: instances.flatMap(({ parameters }) => parameters),
    lower: instances.flatMap(({ box }) => box.map(([low]) => low)),
    upper: instances.flatMap(({ box }) => box.map(([, high]) => high)),
  };
}

const rows = (result) => Array.from({ length: result.count }, (_, index) => result.at(index));
const opened = [];
afterAll(() => Promise.all(opened.map((solver) => solver.dispose())));

async function open(definition, options) {
  opened.push(await createSolver(defineProblem(definition), options));
  return opened.at(-1);
}

describe.each([1, 2, 3, 5, 8, 17, 32])('n = %i', (n) => {
  const definition = { variables: n, parameters: n, objective: wavy };
  const cpu = open(definition, { backend: 'cpu', threads: 1 });
  const batches = (most) => fc.array(instance(n), { minLength: 1, maxLength: most, size: 'max' });

  test('results lie in the box and satisfy the first-order conditions', () =>
    fc.assert(
      fc.asyncProperty(batches(20), async (instances) => {
        for (const [index, { x, value, status }] of rows(
          await (await cpu).solve(batchOf(instances)),
        ).entries()) {
          const { box, parameters } = instances[index];
          expect(status).toBe('converged');
          expect(value).toBeCloseTo(wavy(x, parameters), 10);
          expect(x.every((entry, i) => box[i][0] <= entry && entry <= box[i][1])).toBe(true);
          const pressed = (slope, i) => (slope > 0 ? x[i] === box[i][0] : x[i] === box[i][1]);
          const free = wavyGradient(x, parameters).map((slope, i) =>
            pressed(slope, i) ? 0 : Math.abs(slope),
          );
          expect(Math.max(...free)).toBeLessThanOrEqual(1e-6 + 1e-12);
        }
      }),
      { seed: 21 + n, numRuns: 25 },
    ));

  test('the CPU agrees with the reference', async () => {
    const reference = await open(definition, { backend: 'reference' });
    await fc.assert(
      fc.asyncProperty(batches(3), async (instances) => {
        const [ours, expected] = [
          await (await cpu).solve(batchOf(instances)),
          await reference.solve(batchOf(instances)),
        ];
        expect(ours.iterations).toEqual(expected.iterations);
        expected.x.forEach((entry, i) => expect(ours.x[i]).toBeCloseTo(entry, 10));
      }),
      { seed: 34 + n, numRuns: n > 8 ? 2 : 10 },
    );
  });

  test('results do not depend on batch order or size', () =>
    fc.assert(
      fc.asyncProperty(
        batches(15),
        fc.array(fc.nat(), { minLength: 1, maxLength: 30 }),
        async (instances, draws) => {
          const whole = rows(await (await cpu).solve(batchOf(instances)));
          const picks = draws.map((draw) => draw % instances.length);
          const again = rows(await (await cpu).solve(batchOf(picks.map((pick) => instances[pick]))));
          expect(again).toEqual(picks.map((pick) => whole[pick]));
        },
      ),
      { seed: 55 + n, numRuns: 15 },
    ));
});

test('results do not depend on the thread count', async () => {
  const definition = { variables: 4, parameters: 4, objective: wavy };
  const solvers = await Promise.all(
    [1, 2, 5].map((threads) => open(definition, { backend: 'cpu', threads })),
  );
  await fc.assert(
    fc.asyncProperty(
      list(97, instance(4)),
      fc.integer({ min: 20_000, max: 60_000 }),
      async (instances, count) => {
        const batch = batchOf(
          Array.from({ length: count }, (_, index) => instances[index % instances.length]),
        );
        const [one, ...others] = await Promise.all(solvers.map((solver) => solver.solve(batch)));
        for (const other of others) {
          for (const field of ['x', 'value', 'iterations'])
            expect(Buffer.from(other[field].buffer).equals(Buffer.from(one[field].buffer))).toBe(true);
        }
      },
    ),
    { seed: 89, numRuns: 6 },
  );
});

test('a solve that pauses after every iteration gives the same bits', async () => {
  const { cpuBackend } = await import('../../../backends/cpu/index.js');
  const impatient = {
    name: 'impatient',
    async open(options) {
      const device = await cpuBackend.open(options);
      return { ...device, limits: { ...device.limits, instanceWork: 1, pieceLength: 2000 } };
    },
  };
  const definition = { variables: 3, parameters: 3, objective: wavy };
  const [paused, straight] = [
    await open(definition, { backend: impatient }),
    await open(definition, { backend: 'cpu' }),
  ];
  await fc.assert(
    fc.asyncProperty(
      list(150, instance(3)),
      fc.constantFrom(0, 1e-6, 0.1),
      fc.constantFrom(0, 3, 500),
      async (instances, tolerance, maxIterations) => {
        const [a, b] = await Promise.all(
          [paused, straight].map((solver) => solver.solve(batchOf(instances), { tolerance, maxIterations })),
        );
        expect(rows(a)).toEqual(rows(b));
      },
    ),
    { seed: 144, numRuns: 20 },
  );
});

test('hs45 reaches its corner in one iteration for every n up to 32', async () => {
  for (let n = 1; n <= 32; n++) {
    const { definition, batch } = hs45(n);
    for (const { x, status, iterations } of rows(await (await open(definition)).solve(batch(5)))) {
      expect({ x, status, iterations }).toEqual({
        x: x.map((_, i) => i + 1),
        status: 'converged',
        iterations: 1,
      });
    }
  }
});

test.each([rosenbrock(64), rosenbrock(128), coupled(128)])(
  '$name converges',
  async ({ definition, batch }) => {
    for (const { status, gradientNorm } of rows(
      await (await open(definition)).solve(batch(3), { maxIterations: 2000 }),
    )) {
      expect(status).toBe('converged');
      expect(gradientNorm).toBeLessThanOrEqual(1e-6);
    }
  },
);

test.each(['f64', 'f32'])('the objective is never evaluated outside the box, in %s', async (precision) => {
  // One trial point in the pit would end its solve as unbounded.
  const objective = (x, p, { wavy }) => {
    const outside = x.some((entry, i) => entry < p[3 + 2 * i] || entry > p[4 + 2 * i]);
    return outside ? -Infinity : wavy(x, p);
  };
  const solver = await open(
    { variables: 3, parameters: 9, objective, constants: { wavy } },
    { backend: 'cpu', precision },
  );
  await fc.assert(
    fc.asyncProperty(list(200, instance(3)), async (instances) => {
      const parameters = instances.flatMap((each) => [...each.parameters, ...each.box.flat()]);
      const result = await solver.solve({ ...batchOf(instances), parameters });
      expect(new Set(rows(result).map(({ status }) => status))).toEqual(new Set(['converged']));
    }),
    { seed: 233, numRuns: 20, endOnFailure: true },
  );
  const unfenced = await solver.solve({
    start: [0, 0, 0],
    parameters: [2, 2, 2, -0.1, 0.1, -0.1, 0.1, -0.1, 0.1],
  });
  expect(unfenced.at(0).status).toBe('unbounded');
});
