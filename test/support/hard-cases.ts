import { expect } from 'vitest';

const chain = ([a, b, c]) => 100 * (b - a * a) ** 2 + (1 - a) ** 2 + 100 * (c - b * b) ** 2 + (1 - b) ** 2;
const banana = '100 * (x[1] - x[0]^2)^2 + (1 - x[0])^2';

function near(actual, expected, tolerance) {
  expected.forEach((entry, i) =>
    expect(Math.abs(actual[i] - entry), `x[${i}] = ${actual[i]}`).toBeLessThanOrEqual(tolerance),
  );
}

/** Small problems of the kinds that break solvers, for every backend and precision. `status` is `converged` unless given. */
export const hardCases = [
  {
    kind: 'one variable fixed',
    objective: chain,
    start: [2, 2, 2],
    lower: [0, 0, 2],
    upper: [10, 10, 2],
    check: ({ x }) => near(x, [1.1886, 1.4136, 2], 1e-4),
  },
  {
    kind: 'all fixed, start outside',
    objective: 'x[0]^3 + x[1]^2 + x[2] * x[3]',
    start: [1, 2, 3, 4],
    lower: [5, 5, 5, 5],
    upper: [5, 5, 5, 5],
    check: ({ value }) => expect(value).toBe(175),
  },
  {
    kind: 'zero Hessian, unused variable',
    objective: '-x[0]',
    start: [1, 0],
    lower: [-1, -1],
    upper: [1, 1],
    check: ({ x }) => near(x, [1, 0], 0),
  },
  {
    kind: 'linear, from the far side',
    objective: '-x[0]',
    start: [-1, 0],
    lower: [-1, -1],
    upper: [1, 1],
    check: ({ x }) => near(x, [1, 0], 0),
  },
  {
    kind: 'singular Hessian, far start',
    objective: 'x[0]^2',
    start: [1e15, 1e15],
    check({ x }) {
      near(x, [0], 1e-6);
      expect(Math.fround(x[1])).toBe(Math.fround(1e15));
    },
  },
  {
    kind: 'stopping early on a bound',
    objective: banana,
    start: [0, 0],
    upper: [0.75, 0.75],
    check: ({ x }) => near(x, [0.75, 0.5625], 1e-6),
  },
  {
    kind: 'undefined just outside the box',
    objective: 'x[0]^1.5 + x[0]',
    start: [0.5],
    lower: [0],
    upper: [1],
    check: ({ x }) => near(x, [0], 0),
  },
  {
    kind: 'infinite slope at the answer',
    objective: 'sqrt(x[0]) + (x[1] - 1)^2',
    start: [0.5, 0],
    lower: [0, -3],
    upper: [1, 3],
    check: ({ x }) => near(x, [0, 1], 1e-6),
  },
  {
    kind: 'NaN at a trial point',
    objective: 'x[0] - log(x[0])',
    start: [10],
    check: ({ x }) => near(x, [1], 1e-5),
  },
  {
    kind: 'NaN at the start',
    objective: 'log(x[0])',
    start: [-1],
    status: 'non-finite',
    check: ({ iterations }) => expect(iterations).toBe(0),
  },
  {
    kind: 'NaN in the branch not taken',
    objective: 'x[0] > 0 ? sqrt(x[0]) + 1 : (x[0] + 1)^2',
    start: [-3],
    check: ({ x }) => near(x, [-1], 1e-6),
  },
  {
    kind: 'decrease lost in rounding',
    objective: '1e9 + (x[0] - 1)^2 + (x[1] - 2)^4',
    start: [0, 0],
    check: ({ x }) => near([x[0], x[1] / 1e4], [1, 2e-4], 1e-6),
  },
  {
    kind: 'a valley under a large offset',
    objective: `1e13 + ${banana}`,
    start: [-1.2, 1],
    check: ({ x }) => near(x, [1, 1], 1e-3),
  },
  {
    kind: 'start on a saddle',
    objective: 'x[0]^2 - x[1]^2',
    start: [0, 0],
    lower: [-1, -1],
    upper: [1, 1],
    check: ({ value }) => near([value], [-1], 1e-9),
  },
  {
    kind: 'saddle with a zero diagonal',
    objective: 'x[0] * x[1]',
    start: [0, 0],
    lower: [-1, -1],
    upper: [1, 1],
    check: ({ value }) => near([value], [-1], 0),
  },
  {
    kind: 'a path that leads to a saddle',
    objective: 'x[0]^2 + (x[0] - 0.5) * x[1]^2',
    start: [1, 0],
    lower: [-2, -1],
    upper: [2, 1],
    check: ({ value }) => near([value], [-0.75], 1e-6),
  },
  {
    kind: 'a saddle where rounding keeps the gradient above the tolerance',
    objective: '1e12 * ((x[0]^2 - 2)^2 + (x[0] - 1.5) * x[1]^2 / 100)',
    start: [3, 0],
    lower: [0, -1],
    upper: [4, 1],
    check: ({ x }) => near([Math.abs(x[1])], [1], 0),
  },
  {
    kind: 'start on a maximum at a bound',
    objective: '-x[0]^2',
    start: [0],
    lower: [0],
    upper: [1],
    check: ({ x }) => near(x, [1], 0),
  },
  { kind: 'no minimum', objective: '-x[0]^2', start: [1], status: 'unbounded' },
  { kind: 'no minimum, linear', objective: '(x[0] - 1)^2 + x[1] / 100', start: [0, 0], status: 'unbounded' },
  {
    kind: 'overflow inside a derivative',
    objective: '1 / (1 + exp(-x[0])) + (x[0] + 800)^2',
    start: [-790],
    check: ({ x }) => near(x, [-800], 1e-4),
  },
  {
    kind: 'a kink',
    objective: 'abs(x[0] - 0.3) + x[0] / 3',
    start: [2],
    status: 'stalled',
    check: ({ x }) => near(x, [0.3], 1e-5),
  },
  {
    kind: 'badly scaled variables',
    objective: '100 * (x[1] / 1e5 - (x[0] * 1e5)^2)^2 + (1 - x[0] * 1e5)^2',
    start: [-1.2e-5, 1e5],
    check: ({ x }) => near([x[0] * 1e5, x[1] / 1e5], [1, 1], 1e-4),
  },
  {
    kind: 'a huge objective',
    objective: `1e20 * (${banana} + (x[0] - 1.1)^2)`,
    start: [-1.2, 1],
    check: ({ x }) => near(x, [1.05, 1.1025], 1e-4),
  },
  {
    kind: 'a tiny objective',
    objective: `1e-15 * (${banana})`,
    start: [-1.2, 1],
    check: ({ x }) => near(x, [1, 1], 1e-4),
  },
  {
    kind: 'a large variable',
    objective: '(x[0] / 2e9 - 1)^2',
    start: [1e9],
    check: ({ x }) => near([x[0] / 2e9], [1], 1e-6),
  },
  {
    kind: 'a small objective',
    objective: `1e-8 * (${banana})`,
    start: [-1.2, 1],
    check: ({ x }) => near(x, [1, 1], 1e-4),
  },
  {
    kind: 'a flat minimum at 0',
    objective: 'x[0]^4 + (x[0] - x[1])^6',
    start: [1, 0],
    check: ({ x }) => near(x, [0, 0], 1e-4),
  },
  {
    kind: 'a far start on a flat minimum',
    objective: '(x[0] - 1)^4',
    start: [1e8],
    check: ({ x }) => near(x, [1], 1e-4),
  },
  {
    kind: 'falls for ever, ever more slowly',
    objective: '-log(x[0])',
    start: [1],
    lower: [0.5],
    status: 'unbounded',
  },
  {
    kind: 'start on a peak with no slope',
    objective: '(hypot(x[0], x[1]) - 2)^2',
    start: [0, 0],
    check: ({ value }) => near([value], [0], 1e-10),
  },
  {
    kind: 'start on an inflection',
    objective: 'x[0]^3 + x[0]^4 + x[1]^2',
    start: [0, 0],
    check: ({ x }) => near(x, [-0.75, 0], 1e-5),
  },
  {
    kind: 'a path that leads to an inflection',
    objective: '(x[0] - 2)^3',
    start: [3],
    lower: [0],
    check: ({ x }) => near(x, [0], 0),
  },
  {
    kind: 'terms that cancel at a minimum at 0',
    objective: '2 - cos(x[0]) - exp(-x[1]^2)',
    start: [1, 0.5],
    check: ({ x }) => near(x, [0, 0], 1e-6),
  },
  {
    kind: 'a start that stands for 0',
    objective: '(x[0] - 5)^2 + (x[1] - 3)^2',
    start: [1e-300, 1e-30],
    check: ({ x }) => near(x, [5, 3], 1e-5),
  },
  {
    kind: 'infinite slope at a start on the bound',
    objective: 'x[0] - sqrt(x[0])',
    start: [0],
    lower: [0],
    check: ({ x }) => near(x, [0.25], 1e-6),
  },
  {
    kind: 'crossed bounds',
    objective: 'x[0]^2',
    start: [0],
    lower: [1],
    upper: [-1],
    status: 'invalid-input',
  },
  { kind: 'NaN bound', objective: 'x[0]^2', start: [0], upper: [NaN], status: 'invalid-input' },
  { kind: 'infinite start', objective: 'x[0]^2', start: [Infinity], status: 'invalid-input' },
];

/** Solves one case with `minimize` and these backend options, and checks the answer. */
export async function checkHardCase(
  minimize,
  { objective, start, lower, upper, options, status = 'converged', check },
  backendOptions,
) {
  const solution = await minimize(objective, { start, lower, upper, ...options, ...backendOptions });
  expect(solution.status, JSON.stringify(solution)).toBe(status);
  check?.(solution);
}
