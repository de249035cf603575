import { expect, test } from 'vitest';
import {
  createFitter,
  createSolver,
  defineModel,
  defineProblem,
  minimize,
  special,
} from '../../api/entries/index.js';
import { gradientOf } from '../../core/index.js';
import { parseSource } from '../../language/index.js';
import { computed, interpreted, recorded } from './support.js';

const list = (length, element) => Array.from({ length }, (_, k) => element(k));
const options = { backend: 'cpu', threads: 1 };

test.each(['table', 'p', 'p.slice(1, 4)', '[5, 6, x[1]]'])('an index into %s stays inside it', (array) => {
  const formula = parseSource(`[${array}[x[0]], ${array}[x[0]] ?? -1]`, {
    label: 'objective',
    constants: { table: [5, 6, 7] },
  });
  const p = array === 'p' ? [5, 6, 7] : [4, 5, 6, 7, 8];
  // The interpreter throws at any read outside a buffer.
  const read = interpreted({ x: 2, p: p.length }, (x, series) => formula({ x, p: series }));
  expect([0, 1.9, 2, 3, -0.1, 1e300, -Infinity, NaN].map((index) => read([index, 7], p))).toEqual([
    [5, 5],
    [6, 6],
    [7, 7],
    [7, -1],
    [5, -1],
    [7, -1],
    [5, -1],
    [5, -1],
  ]);
});

test('each index of a nested table stays inside its own row', () => {
  const rows = list(20, (i) => ({ cells: list(3, (j) => 10 * i + j) }));
  const read = recorded('rows[x[0]].cells[x[1]]', 2, { rows });
  expect(
    [
      [4, 1],
      [4, 9],
      [99, -1],
    ].flatMap((x) => read(x)),
  ).toEqual([41, 42, 190]);
});

const grids = {
  even: list(40, (k) => k / 10 - 1),
  uneven: list(40, (k) => Math.sinh(k / 10 - 2)),
  short: [-1, 0, 0.5, 3],
};

test.each(Object.entries(grids))(
  'interp on %s points joins them by lines, and as a cubic is exact for a parabola',
  (_name, xs) => {
    const parabola = (x) => 2 * x * x - x + 3;
    const ys = xs.map(parabola);
    const n = xs.length;
    for (const arrays of ['xs, ys', `p.slice(0, ${n}), p.slice(${n})`]) {
      const formula = parseSource(`[interp(x[0], ${arrays}), interp(x[0], ${arrays}, 'cubic')]`, {
        label: 'objective',
        constants: { xs, ys },
      });
      const compute = interpreted({ x: 1, p: 2 * n }, (x, p) =>
        formula({ x, p }).flatMap((value) => [value, ...gradientOf(value, x)]),
      );
      for (const x of [-9, -0.97, 0.013, 0.71, 2.88, 9]) {
        const inside = Math.min(Math.max(x, xs[0]), xs.at(-1));
        const k = Math.min(
          xs.findLastIndex((knot) => knot <= inside),
          n - 2,
        );
        const slope = (ys[k + 1] - ys[k]) / (xs[k + 1] - xs[k]);
        const wanted = [
          ys[k] + slope * (inside - xs[k]),
          x === inside ? slope : 0,
          parabola(inside),
          x === inside ? 4 * x - 1 : 0,
        ];
        compute([x], [...xs, ...ys]).forEach((number, place) =>
          expect(number).toBeCloseTo(wanted[place], 10),
        );
        expect(special.interp(x, xs, ys)).toBeCloseTo(wanted[0], 10);
        expect(formula({ x: [x], p: [...xs, ...ys] })[1]).toBeCloseTo(wanted[2], 10);
      }
      expect(compute([NaN], [...xs, ...ys])[0]).toBeNaN();
    }
  },
);

test('interp takes an index in place of points, and values that are fitted', () => {
  expect(recorded('interp(x[0], [1, x[1], 9])', 2)([1.25, 5])).toEqual([6]);
});

test.each([
  ['interp(x[0], [0, 2, 1], [1, 2, 3])', 'point 2 is 1 after 2'],
  ['interp(x[0], [0, 1], [1, 2, 3])', 'has 2 and 3 elements'],
  ["interp(x[0], [0, 1], [1, 2], 'spline')", "'linear' or 'cubic'"],
  ['interp(x[0], 1, [1, 2])', 'needs an array'],
])('%s is refused', (text, part) => {
  expect(() => computed(text, [0])).toThrow(part);
});

test('a spline point-spread function of 16 x 16 x 20 cells is fitted', async () => {
  // Each cell holds the products of three cubic Hermite pieces.
  const piece = (f, at) => {
    const slope = (u) => (f(u + 1e-5) - f(u - 1e-5)) / 2e-5;
    const [rise, a, b] = [f(at + 1) - f(at), slope(at), slope(at + 1)];
    return [f(at), a, 3 * rise - 2 * a - b, a + b - 2 * rise];
  };
  const bell = (width) => (u) => Math.exp(-((u - 8) ** 2) / width);
  const blend = (z) => 0.5 + 0.4 * Math.sin((z - 10) / 7);
  const parts = [
    [bell(3), bell(9), blend],
    [bell(9), bell(3), (z) => 1 - blend(z)],
  ].map((fs) => fs.map((f) => list(20, (at) => piece(f, at))));
  const cell = (i, j, k) =>
    list(64, (c) =>
      parts.reduce((sum, [f, g, h]) => sum + f[i][c >> 4] * g[j][(c >> 2) & 3] * h[k][c & 3], 0),
    );
  const model = defineModel({
    parameters: ['x0', 'y0', 'z', 'photons', 'background'],
    inputs: ['x', 'y'],
    constants: { spline: list(16, (i) => list(16, (j) => list(20, (k) => cell(i, j, k)))) },
    formula: ([x0, y0, z, photons, background], [x, y], { spline }) => {
      const place = [x - x0 + 8, y - y0 + 8, z];
      const [i, j, k] = place.map(Math.floor);
      const [u, v, w] = place.map((part) => part - Math.floor(part));
      let sum = 0;
      for (let c = 0; c < 64; c++)
        sum += spline[i][j][k][c] * u ** (c >> 4) * v ** ((c >> 2) & 3) * w ** (c & 3);
      return photons * sum + background;
    },
  });
  const inputs = { x: list(121, (k) => k % 11), y: list(121, (k) => Math.floor(k / 11)) };
  const truth = [5.3, 4.6, 13.2, 800, 12];
  const fitter = await createFitter(model, options);
  const fit = (
    await fitter.fit(
      { inputs, observed: model.curve(truth, inputs), start: [5, 5, 10, 500, 5] },
      { loss: 'poisson' },
    )
  ).at(0);
  await fitter.dispose();
  expect(fit.status).toBe('converged');
  fit.parameters.forEach((value, k) => expect(value).toBeCloseTo(truth[k], 5));
});

test('a likelihood over a million points has its mean and its deviation', async () => {
  const data = new Float64Array(1e6).map((_, k) => 3 + Math.sin(k));
  const mean = data.reduce((sum, y) => sum + y) / data.length;
  const deviation = Math.sqrt(data.reduce((sum, y) => sum + (y - mean) ** 2, 0) / data.length);
  const objective = ([mu, sigma], _p, { data: all }) =>
    all.reduce((sum, y) => sum + Math.log(sigma) + ((y - mu) / sigma) ** 2 / 2, 0);
  const { x, status } = await minimize(objective, {
    start: [1, 2],
    lower: [-9, 0.01],
    constants: { data },
    ...options,
  });
  expect(status).toBe('converged');
  [mean, deviation].forEach((value, k) => expect(x[k]).toBeCloseTo(value, 6));
});

test('long residuals and constraints over the parameters stay loops', async () => {
  const problem = defineProblem({
    variables: 2,
    parameters: 20_000,
    residuals: ([a, k], p) => p.map((y, i) => a * Math.exp((-k * i) / 1e4) - y),
    constraints: ([a], p) => p.reduce((sum, y) => sum + Math.sin(a * y), 0) <= 1e5,
  });
  const solver = await createSolver(problem, options);
  const parameters = [2, 3].map((a) => list(20_000, (i) => a * Math.exp((-0.7 * i) / 1e4)));
  const result = await solver.solve({ start: [1, 1], parameters });
  await solver.dispose();
  [2, 0.7, 3, 0.7].forEach((value, k) => expect(result.x[k]).toBeCloseTo(value, 6));
});

test('an iteration that could not be paused in time is refused', async () => {
  const objective =
    'let s = 0; for (let i = 0; i < 1e6; i++) for (let j = 0; j < 1e6; j++) s += sin(x[0] * i + j); s';
  await expect(minimize(objective, { start: [1], ...options })).rejects.toThrow(/One iteration takes about/);
});
