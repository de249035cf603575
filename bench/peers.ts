/** The Rosenbrock batches on one thread, beside other solvers. A slow peer gets the first problems only, and a missing one is skipped. */
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { createSolver, defineProblem } from '../api/entries/index.js';
import { rosenbrock, type Workload, type WorkloadBatch } from '../problems/workloads.js';
import { bestOf, mean, timed, warmUp } from './support/measure.js';
import { compileNative } from './support/native.js';
import { printTable } from './support/table.js';

interface Run {
  readonly ms: number;
  readonly meanValue: number;
}

/** Gives nothing when the peer is not installed. */
type Peer = (workload: Workload, batch: WorkloadBatch) => Promise<Run | undefined>;

const native: Peer = async ({ name, definition }, { count }) =>
  compileNative(name, definition.variables)?.(count);

const scipy: Peer = async (_workload, batch) => {
  const script = fileURLToPath(new URL('baseline/lbfgsb.py', import.meta.url));
  const input = JSON.stringify(batch, (_key, value: unknown) =>
    value instanceof Float64Array ? [...value] : value,
  );
  // Debian's package belongs to the system's Python, which need not be the first on the path.
  for (const python of ['python3', '/usr/bin/python3']) {
    const { status, stdout } = spawnSync(python, [script], { input, encoding: 'utf8' });
    if (status === 0) return JSON.parse(stdout) as Run;
  }
  return undefined;
};

/** The objective is a sum of squares, so it is posed as a fit of its residuals to zeros. */
const marquardt: Peer = async (
  { definition: { variables: n } },
  { count, start, lower, upper, parameters },
) => {
  const library = await import('ml-levenberg-marquardt').catch(() => undefined);
  if (!library) return undefined;
  const terms = [...Array(2 * n - 2).keys()];
  const values: number[] = [];
  const solve = (k: number): void => {
    const weight = Math.sqrt(parameters![k]);
    const residual =
      (x: number[]) =>
      (term: number): number => {
        const i = term >> 1;
        return term % 2 === 0 ? weight * (x[i + 1] - x[i] * x[i]) : 1 - x[i];
      };
    const options = {
      initialValues: [...start.subarray(k * n, k * n + n)],
      minValues: lower,
      maxValues: upper,
      damping: 1e-3,
      gradientDifference: 1e-7,
      errorTolerance: 1e-14,
    };
    values[k] = library.levenbergMarquardt(
      { x: terms, y: terms.map(() => 0) },
      residual,
      options,
    ).parameterError;
  };
  await warmUp(200, () => solve(0));
  const ms = await timed(() => Array.from({ length: count }, (_, k) => solve(k)));
  return { ms, meanValue: mean(values) };
};

const peers: readonly (readonly [string, Peer, number])[] = [
  ['native C', native, 2000],
  ['SciPy L-BFGS-B', scipy, 100],
  ['ml-levenberg-marquardt', marquardt, 100],
];

const rows: (string | number)[][] = [];
for (const workload of [2, 8, 32].map(rosenbrock)) {
  const solver = await createSolver(defineProblem(workload.definition), { backend: 'cpu', threads: 1 });
  const whole = workload.batch(2000);
  await warmUp(1000, () => solver.solve(whole));
  for (const [name, peer, count] of peers) {
    const batch = workload.batch(count);
    const run = await peer(workload, batch);
    const ours = (1000 * (await bestOf(5, () => solver.solve(whole)))) / whole.count;
    if (!run) console.log(`Skipped ${name} on ${workload.name}: it is not installed.`);
    else {
      const [theirs, gap] = [
        (1000 * run.ms) / count,
        run.meanValue - mean((await solver.solve(batch)).value),
      ];
      rows.push([workload.name, name, theirs, ours, theirs / ours, gap.toExponential(1)]);
    }
  }
  await solver.dispose();
}
printTable(['Workload', 'Peer', 'Peer µs', 'Our µs', 'Times as fast', "Peer's mean value, less ours"], rows);
