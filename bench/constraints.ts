/** Batches with constraints on one thread, beside SLSQP in NLopt and in SciPy, in processor time. A missing peer is skipped. */
import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { createSolver, defineProblem, type Problem } from '../api/entries/index.js';
import { mean, takeTurns, warmUp } from './support/measure.js';
import { outputFolder } from './support/native.js';
import { printTable } from './support/table.js';

interface Workload {
  readonly name: string;
  readonly problem: Problem;
  readonly start: number[];
  readonly box: { lower: number; upper: number };
  /** Two numbers a problem: the right-hand sides of its inequality and its equation. */
  readonly parameters: number[];
  readonly tables: number[];
}

const count = 10_000;
/** Even over [0, 1) in every stretch of the batch, so that a slow peer gets a fair sample from its beginning. */
const spread = (k: number, step: number): number => (k * step) % 1;
const [golden, silver] = [(Math.sqrt(5) - 1) / 2, Math.SQRT2 - 1];
const range = <Entry>(length: number, entry: (k: number) => Entry): Entry[] =>
  Array.from({ length }, (_, k) => entry(k));

const hs71: Workload = {
  name: 'hs71',
  problem: defineProblem({
    variables: ['a', 'b', 'c', 'd'],
    parameters: ['least', 'square'],
    objective: 'a * d * (a + b + c) + c',
    constraints: ['a * b * c * d >= least', 'a^2 + b^2 + c^2 + d^2 == square'],
  }),
  start: [1, 5, 5, 1],
  box: { lower: 1, upper: 5 },
  parameters: range(count, (k) => [20 + 10 * spread(k, golden), 36 + 8 * spread(k, silver)]).flat(),
  tables: [],
};

/** Each asset follows the market and one of three sectors, and has noise of its own. */
function portfolio(assets: number): Workload {
  const beta = range(assets, (i) => 0.4 + spread(i, golden));
  const returns = range(assets, (i) => 0.02 + 0.05 * beta[i] + 0.03 * spread(i, silver));
  const covariance = range(assets, (i) =>
    range(
      assets,
      (j) =>
        0.02 * beta[i] * beta[j] +
        (i % 3 === j % 3 ? 0.005 : 0) +
        (i === j ? 0.01 + 0.04 * spread(i, silver) : 0),
    ),
  );
  const [low, high] = [Math.min(...returns), Math.max(...returns)];
  const dot = (a: number[], b: number[]): number => a.reduce((sum, entry, i) => sum + entry * b[i], 0);
  return {
    name: `portfolio-${assets}`,
    problem: defineProblem({
      variables: assets,
      parameters: ['target', 'budget'],
      constants: { returns, covariance, dot },
      objective: 'dot(x, covariance.map((row) => dot(row, x)))',
      constraints: ['dot(returns, x) >= target', 'x.reduce((sum, weight) => sum + weight) == budget'],
    }),
    start: range(assets, () => 1 / assets),
    box: { lower: 0, upper: 1 },
    parameters: range(count, (k) => [low + 0.98 * (high - low) * spread(k, golden), 1]).flat(),
    tables: [...returns, ...covariance.flat()],
  };
}

const baseline = (name: string): string => fileURLToPath(new URL(`baseline/${name}`, import.meta.url));
mkdirSync(outputFolder, { recursive: true });
const native = `${outputFolder}slsqp`;
const hasNlopt =
  spawnSync('cc', ['-O3', '-march=native', baseline('slsqp.c'), '-lnlopt', '-o', native]).status === 0;
// Debian's package belongs to the system's Python, which need not be the first on the path.
const python = ['python3', '/usr/bin/python3'].find(
  (name) => spawnSync(name, ['-c', 'import scipy']).status === 0,
);
const peers = [
  { name: 'NLopt SLSQP', command: hasNlopt && [native], share: 2000 },
  { name: 'SciPy SLSQP', command: python && [python, baseline('slsqp.py')], share: 100 },
];

const rows: (string | number)[][] = [];
for (const { name, problem, start, box, parameters, tables } of [hs71, portfolio(8), portfolio(20)]) {
  const solver = await createSolver(problem, { backend: 'cpu', threads: 1 });
  const batch = { start, ...box, parameters: Float64Array.from(parameters) };
  let result = await solver.solve(batch);
  await warmUp(1000, () => solver.solve(batch));
  const ours = async (): Promise<number> => {
    // Starting the peer has marked our memory as copy-on-write, and this run pays for the faults.
    await solver.solve(batch);
    const before = process.cpuUsage();
    result = await solver.solve(batch);
    const { user, system } = process.cpuUsage(before);
    return (user + system) / count;
  };
  console.log(
    `${name}: ${result.failed.length} failed, ${mean(result.iterations).toFixed(1)} iterations on average.`,
  );
  if (result.failed.length > 0) process.exitCode = 1;
  for (const { name: peer, command, share } of peers) {
    if (!command) {
      console.log(`Skipped ${peer}: it is not installed.`);
      continue;
    }
    const input = [start.length, share, ...start, ...parameters.slice(0, 2 * share), ...tables].join(' ');
    let values: number[] = [];
    const theirs = (): number => {
      const { stdout } = spawnSync(command[0], [...command.slice(1), name], { input, encoding: 'utf8' });
      const run = JSON.parse(stdout) as { ms: number; values: number[] };
      values = run.values;
      return (1000 * run.ms) / share;
    };
    const [theirTime, ourTime] = await takeTurns(6, [theirs, ours]);
    const gaps = values.map((value, k) => Math.abs(value / result.value[k] - 1));
    const agreeing = `${gaps.filter((gap) => gap <= 1e-6).length} of ${share}`;
    rows.push([
      name,
      peer,
      theirTime,
      ourTime,
      theirTime / ourTime,
      agreeing,
      Math.max(...gaps).toExponential(0),
    ]);
  }
  await solver.dispose();
}
printTable(
  ['Workload', 'Peer', 'Peer µs', 'Our µs', 'Times as fast', 'Values within 1e-6', 'Largest gap'],
  rows,
);
