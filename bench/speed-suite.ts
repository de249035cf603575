/** The speed suite: whole `solve` calls, copies included, beside the native baseline. Arguments pick workloads by name. */
import { createSolver, defineProblem } from '../api/index.js';
import { branch, coupled, rosenbrock, type Workload } from '../problems/workloads.js';
import { bestOf, geometricMean, mean, takeTurns, warmUp } from './support/measure.js';
import { compileNative } from './support/native.js';
import { printTable } from './support/table.js';

const suite: readonly (readonly [Workload, number])[] = [
  [branch(), 100_000],
  [rosenbrock(2), 50_000],
  [rosenbrock(8), 10_000],
  [rosenbrock(32), 1_000],
  [coupled(8), 10_000],
  [coupled(16), 2_000],
  [coupled(32), 500],
];

/** The flag that gives Node 20 relaxed SIMD also asks for its use. */
const fusedMultiplyAdd = process.execArgv.includes('--experimental-wasm-relaxed-simd');

interface Line {
  readonly name: string;
  /** Microseconds a problem: native, one thread, two threads. */
  readonly times: readonly number[];
  readonly iterations: string;
  readonly matches: boolean;
}

async function measure(workload: Workload, count: number): Promise<Line> {
  const { name, definition } = workload;
  const native = compileNative(name, definition.variables);
  const batch = workload.batch(count);
  const solvers = await Promise.all(
    [1, 2].map((threads) =>
      createSolver(defineProblem(definition), { backend: 'cpu', threads, fusedMultiplyAdd }),
    ),
  );
  for (const solver of solvers) await warmUp(1000, () => solver.solve(batch));

  const rivals = [
    () => native?.(count).ms ?? NaN,
    ...solvers.map((solver) => () => bestOf(5, () => solver.solve(batch))),
  ];
  const times = (await takeTurns(3, rivals)).map((ms) => (1000 * ms) / count);

  const result = await solvers[1].solve(batch);
  await Promise.all(solvers.map((solver) => solver.dispose()));
  const expected = native?.(count);
  const converged = result.value.every((_, index) => result.at(index).status === 'converged');
  const gap = expected
    ? Math.abs(mean(result.value) - expected.meanValue) / Math.max(1, Math.abs(expected.meanValue))
    : 0;
  const iterations = `${expected?.meanIterations.toFixed(1) ?? '–'} / ${mean(result.iterations).toFixed(1)}`;
  return { name, times, iterations, matches: converged && gap <= 1e-9 };
}

const wanted = process.argv.slice(2);
const lines: Line[] = [];
for (const [workload, count] of suite) {
  if (wanted.length === 0 || wanted.includes(workload.name)) lines.push(await measure(workload, count));
}

const ratios = ({ times: [native, one, two] }: Line): number[] => [native / one, native / two, one / two];
printTable(
  [
    'Workload',
    'Native µs',
    '1 thread µs',
    '2 threads µs',
    '1 thread × native',
    '2 threads × native',
    '2 threads × 1',
    'Iterations, native / ours',
    'Answers',
  ],
  [
    ...lines.map((line) => [
      line.name,
      ...line.times,
      ...ratios(line),
      line.iterations,
      !line.matches ? 'DIFFER' : Number.isNaN(line.times[0]) ? 'unchecked' : 'match',
    ]),
    [
      'Geometric mean',
      '',
      '',
      '',
      ...[0, 1, 2].map((column) => geometricMean(lines.map((line) => ratios(line)[column]))),
      '',
      '',
    ],
  ],
);
if (lines.some(({ times }) => Number.isNaN(times[0])))
  console.log('Skipped the native baseline: there is no C compiler named cc.');
if (!lines.every(({ matches }) => matches)) process.exitCode = 1;
