/**
 * The speed suite: whole `solve` calls, copies included, beside the native baseline. Arguments pick workloads by name.
 *
 * The larger workloads have several local minima, and the two solvers do not always end in the same one. So each
 * problem's answers are compared first, and both solvers are timed on just the problems where they are equal.
 */
import { type BatchResult, createSolver, defineProblem } from '../api/index.js';
import { branch, coupled, rosenbrock, type Workload, type WorkloadBatch } from '../problems/workloads.js';
import { bestOf, geometricMean, mean, takeTurns, warmUp } from './support/measure.js';
import { compileNative, type NativeRun } from './support/native.js';
import { printTable } from './support/table.js';

const suite: readonly (readonly [Workload, number])[] = [
  [branch(), 100_000],
  [rosenbrock(2), 50_000],
  [rosenbrock(8), 10_000],
  [rosenbrock(32), 2_000],
  [coupled(8), 10_000],
  [coupled(16), 4_000],
  [coupled(32), 1_000],
];

/** The flag that gives Node 20 relaxed SIMD also asks for its use. */
const fusedMultiplyAdd = process.execArgv.includes('--experimental-wasm-relaxed-simd');

type Row = (string | number)[];

interface Line {
  /** Microseconds a problem: native, one thread, two threads. */
  readonly times: readonly number[];
  readonly answers: Row;
  readonly isSound: boolean;
}

function subset(batch: WorkloadBatch, picks: readonly number[]): WorkloadBatch {
  const pick = (rows: Float64Array): Float64Array => {
    const width = rows.length / batch.count;
    return width < 1
      ? rows
      : Float64Array.from(picks.flatMap((row) => [...rows.subarray(row * width, (row + 1) * width)]));
  };
  return { ...batch, count: picks.length, start: pick(batch.start), parameters: pick(batch.parameters!) };
}

/** For each problem: -1 where our minimum is lower, 1 where it is higher, and 0 where they are equal. */
function orders({ value }: BatchResult, native: NativeRun | undefined): number[] {
  return Array.from(value, (ours, index) => {
    const gap = ours - (native?.values[index] ?? ours);
    return Math.abs(gap) <= 1e-9 * Math.max(1, Math.abs(ours)) ? 0 : Math.sign(gap);
  });
}

async function measure({ name, definition, batch }: Workload, count: number): Promise<Line> {
  const native = compileNative(name, definition.variables);
  const solvers = await Promise.all(
    [1, 2].map((threads) =>
      createSolver(defineProblem(definition), { backend: 'cpu', threads, fusedMultiplyAdd }),
    ),
  );
  const [ours, theirs] = [await solvers[1].solve(batch(count)), native?.(count)];
  const order = orders(ours, theirs);
  const equal = [...order.keys()].filter((index) => order[index] === 0);

  const timed = subset(batch(count), equal);
  for (const solver of solvers) await warmUp(1000, () => solver.solve(timed));
  const rivals = [
    () => native?.(equal).ms ?? NaN,
    ...solvers.map((solver) => () => bestOf(5, () => solver.solve(timed))),
  ];
  const times = (await takeTurns(3, rivals)).map((ms) => (1000 * ms) / equal.length);
  await Promise.all(solvers.map((solver) => solver.dispose()));

  const shares = [0, -1, 1].map((sign) =>
    theirs ? (100 * order.filter((entry) => entry === sign).length) / count : NaN,
  );
  const means = [theirs?.meanValue, mean(ours.value)].map((value) => value?.toFixed(6) ?? NaN);
  const stationary = order.every(
    (_, index) => ours.at(index).status === 'converged' && ours.at(index).gradientNorm <= 1e-6,
  );
  const answers = [name, ...shares, ...means, theirs?.meanIterations ?? NaN, mean(ours.iterations)];
  return { times, answers, isSound: stationary && equal.length > count / 2 };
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
  ],
  [
    ...lines.map((line) => [line.answers[0], ...line.times, ...ratios(line)]),
    [
      'Geometric mean',
      '',
      '',
      '',
      ...[0, 1, 2].map((column) => geometricMean(lines.map((line) => ratios(line)[column]))),
    ],
  ],
);
printTable(
  [
    'Workload',
    'Equal, %',
    'Ours lower, %',
    'Ours higher, %',
    'Native mean value',
    'Our mean value',
    'Native iterations',
    'Our iterations',
  ],
  lines.map(({ answers }) => answers),
);
if (lines.some(({ times }) => Number.isNaN(times[0])))
  console.log('Skipped the native baseline: there is no C compiler named cc.');
if (!lines.every(({ isSound }) => isSound)) {
  console.log('FAILED: a problem did not reach a projected gradient of 1e-6, or most answers differ.');
  process.exitCode = 1;
}
