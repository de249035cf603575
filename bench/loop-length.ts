/** The time and the memory to a first answer, each in a new process, against the length of a loop or a table. */
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { createFitter, createSolver, defineModel, defineProblem, minimize } from '../api/entries/index.js';
import { takeTurns, timed } from './support/measure.js';
import { printTable } from './support/table.js';

const options = { backend: 'cpu', threads: 1 } as const;
const list = (length: number, element: (k: number) => number): Float64Array =>
  new Float64Array(length).map((_, k) => element(k));
const sample = (length: number): Float64Array => list(length, (k) => 3 + Math.sin(k * k));
const likelihood = 'let sum = 0; for (const y of DATA) sum += log(x[1]) + ((y - x[0]) / x[1])^2 / 2; sum';
const box = { start: [1, 2], lower: [-10, 0.01], upper: 10 };

const ode = `const h = 2 / steps, slope = ([u, v]) => [v, -x[0] * sin(u) - x[1] * v];
  const along = (y, k, by) => y.map((part, j) => part + by * k[j]);
  let y = [1, 0];
  for (let i = 0; i < steps; i++) {
    const a = slope(y), b = slope(along(y, a, h / 2)), c = slope(along(y, b, h / 2)), d = slope(along(y, c, h));
    y = y.map((part, j) => part + (h / 6) * (a[j] + 2 * b[j] + 2 * c[j] + d[j]));
  }
  (y[0] - 0.1)^2 + (y[1] + 0.5)^2`;

/** Each makes its data, and returns the work to time, which gives a status. */
const cases: Record<string, { sizes: number[]; prepare(size: number): () => Promise<string> }> = {
  'Likelihood, points in constants': {
    sizes: [50, 20_000, 1_000_000],
    prepare(size) {
      const constants = { DATA: sample(size) };
      return async () => (await minimize(likelihood, { ...box, constants, ...options })).status;
    },
  },
  'Likelihood, points in parameters': {
    sizes: [50, 20_000, 1_000_000],
    prepare(size) {
      const parameters = sample(size);
      return async () => {
        const problem = defineProblem({
          variables: 2,
          parameters: size,
          objective: likelihood.replace('DATA', 'p'),
        });
        return (await (await createSolver(problem, options)).solve({ ...box, parameters })).at(0).status;
      };
    },
  },
  'ODE, Runge-Kutta steps': {
    sizes: [20, 2000],
    prepare: (steps) => async () =>
      (await minimize(ode, { ...box, start: [1, 0.5], constants: { steps }, ...options })).status,
  },
  'Table, entries': {
    sizes: [400, 50_000],
    prepare(size) {
      const xs = list(size, (k) => (4 * k) / size);
      const constants = { xs, ys: xs.map((x) => (x - 1.5) ** 2) };
      const objective = "interp(x[0], xs, ys, 'cubic') + (x[1] - x[0])^2";
      return async () => (await minimize(objective, { ...box, constants, ...options })).status;
    },
  },
  'Spectrum, parameters': {
    sizes: [120],
    prepare(size) {
      const peaks = Array.from({ length: size / 3 }, (_, k) => k);
      const parameters = peaks.flatMap((k) => [`a${k}`, `m${k}`, `s${k}`]);
      const formula = peaks.map((k) => `a${k} * exp(-((x - m${k}) / s${k})^2 / 2)`).join(' + ');
      return async () => {
        await createFitter(defineModel({ parameters, inputs: ['x'], formula }), options);
        return 'compiled';
      };
    },
  },
};

const [name, size] = process.argv.slice(2);
if (name) {
  const work = cases[name].prepare(Number(size));
  let status = '';
  const before = process.cpuUsage();
  const milliseconds = await timed(async () => (status = await work()));
  const { maxRSS } = process.resourceUsage();
  const processor = process.cpuUsage(before).user / 1000;
  console.log(JSON.stringify({ status, milliseconds, megabytes: maxRSS / 1024, processor }));
} else {
  const rows = [];
  for (const [title, { sizes }] of Object.entries(cases)) {
    const latest: { status: string; megabytes: number }[] = [];
    const runs = sizes.map((each, k) => () => {
      const args = [...process.execArgv, fileURLToPath(import.meta.url), title, String(each)];
      const { milliseconds, ...rest } = JSON.parse(
        execFileSync(process.execPath, args, { encoding: 'utf8' }),
      );
      latest[k] = rest;
      return milliseconds as number;
    });
    const best = await takeTurns(3, runs);
    rows.push(
      ...sizes.map((each, k) => [
        title,
        String(each),
        latest[k].status,
        best[k],
        best[k] / best[0],
        latest[k].megabytes,
      ]),
    );
  }
  printTable(['Case', 'Size', 'Status', 'ms', 'Times the first', 'Peak MB'], rows);
}
