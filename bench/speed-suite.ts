/**
 * The speed suite: whole `solve` calls, copies included, beside the native baseline. Arguments pick workloads by name.
 *
 * The larger workloads have several local minima, and the two solvers do not always end in the same one. So the
 * baseline is started again from every answer of ours, and must stay there. One thread is also timed on just the
 * problems where both end alike.
 */
import { type BatchResult, createSolver, defineProblem, type Solver } from '../api/entries/index.js';
import { branch, coupled, rosenbrock, type Workload, type WorkloadBatch } from '../problems/workloads.js';
import { bestOf, geometricMean, mean, takeTurns, warmUp } from './support/measure.js';
import { compileNative, type NativeRun, type NativeSolver } from './support/native.js';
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

interface Line {
  readonly name: string;
  /** Microseconds a problem: native, one thread, two threads. */
  readonly times: readonly number[];
  /** One thread against native, on the problems with equal answers. */
  readonly ratioWhereEqual: number;
  readonly answers: readonly (string | number)[];
  readonly isConfirmed: boolean;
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

/** Whether every answer has converged, and the baseline finds the same value there and nothing lower. */
function isConfirmed(ours: BatchResult, native: NativeSolver | undefined): boolean {
  const answers = Array.from(ours.value, (_, instance) => ({ instance, ...ours.at(instance) }));
  return (
    answers.every(({ status, gradientNorm }) => status === 'converged' && gradientNorm <= 1e-6) &&
    orders(ours, native?.(answers)).every((order) => order === 0)
  );
}

async function race(
  native: () => NativeRun | undefined,
  solvers: readonly Solver[],
  batch: WorkloadBatch,
): Promise<number[]> {
  for (const solver of solvers) await warmUp(1000, () => solver.solve(batch));
  const rivals = solvers.map((solver) => () => bestOf(3, () => solver.solve(batch)));
  return (await takeTurns(6, [() => native()?.ms ?? NaN, ...rivals])).map((ms) => (1000 * ms) / batch.count);
}

async function measure({ name, definition, batch }: Workload, count: number): Promise<Line> {
  const { variables } = definition;
  const native = compileNative(name, variables);
  const solvers = await Promise.all(
    [1, 2].map((threads) =>
      createSolver(defineProblem(definition), { backend: 'cpu', threads, fusedMultiplyAdd }),
    ),
  );
  const whole = batch(count);
  const [ours, theirs] = [await solvers[1].solve(whole), native?.(count)];
  const times = await race(() => native?.(count), solvers, whole);

  const order = orders(ours, theirs);
  const equal = [...order.keys()].filter((index) => order[index] === 0);
  const starts = equal.map((instance) => ({
    instance,
    x: whole.start.subarray(instance * variables, (instance + 1) * variables),
  }));
  const [nativeWhereEqual, oursWhereEqual] =
    equal.length === count ? times : await race(() => native?.(starts), [solvers[0]], subset(whole, equal));
  await Promise.all(solvers.map((solver) => solver.dispose()));

  const shares = [0, -1, 1].map((sign) =>
    theirs ? (100 * order.filter((entry) => entry === sign).length) / count : NaN,
  );
  const means = [theirs?.meanValue, mean(ours.value)].map((value) => value?.toFixed(6) ?? NaN);
  return {
    name,
    times,
    ratioWhereEqual: nativeWhereEqual / oursWhereEqual,
    answers: [...shares, ...means, theirs?.meanIterations ?? NaN, mean(ours.iterations)],
    isConfirmed: equal.length > count / 2 && isConfirmed(ours, native),
  };
}

function ratios({ times: [native, one, two], ratioWhereEqual }: Line): number[] {
  return [native / one, native / two, one / two, ratioWhereEqual];
}

const wanted = process.argv.slice(2);
const lines: Line[] = [];
for (const [workload, count] of suite) {
  if (wanted.length === 0 || wanted.includes(workload.name)) lines.push(await measure(workload, count));
}

const ratioNames = [
  '1 thread × native',
  '2 threads × native',
  '2 threads × 1',
  '1 thread × native, equal answers',
];
const means = ratioNames.map((_, column) => geometricMean(lines.map((line) => ratios(line)[column])));
printTable(
  ['Workload', 'Native µs', '1 thread µs', '2 threads µs', ...ratioNames],
  [
    ...lines.map((line) => [line.name, ...line.times, ...ratios(line)]),
    ['Geometric mean', '', '', '', ...means],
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
  lines.map(({ name, answers }) => [name, ...answers]),
);
const unconfirmed = lines.filter((line) => !line.isConfirmed).map(({ name }) => name);
if (unconfirmed.length > 0) {
  console.log(
    `FAILED: an answer did not converge, the baseline disputes it, or most answers differ, in ${unconfirmed.join(', ')}.`,
  );
  process.exitCode = 1;
} else if (lines.some(({ times }) => Number.isNaN(times[0])))
  console.log('Skipped the native baseline: there is no C compiler named cc.');
else console.log('Started from each of our answers, the baseline stays there and gives the same value.');
