/**
 * The speed suite: whole `solve` calls, copies included, at each width of vector beside the baseline, which is
 * scalar C. Arguments pick workloads by name, `spots` and `admm` among them. `--fused` asks for fused multiply-add.
 *
 * The larger workloads have several local minima, and the two solvers do not always end in the same one. So the
 * baseline is started again from every answer of ours, and must stay there. One thread is also timed on just the
 * problems where both end alike.
 */
import { type BatchResult, createSolver, defineProblem } from '../api/entries/index.js';
import { branch, coupled, rosenbrock, type Workload, type WorkloadBatch } from '../problems/workloads.js';
import { geometricMean, mean, settledBestOf, takeTurns, warmUp } from './support/measure.js';
import { compileNative, type NativeRun, type NativeSolver } from './support/native.js';
import { printTable } from './support/table.js';
import { compareOnAdmm, compareOnSpots, widthNames, widths } from './support/widths.js';

const suite: readonly (readonly [Workload, number])[] = [
  [branch(), 100_000],
  [rosenbrock(2), 50_000],
  [rosenbrock(8), 10_000],
  [rosenbrock(32), 2_000],
  [coupled(8), 10_000],
  [coupled(16), 4_000],
  [coupled(32), 1_000],
];

/** The baseline's stopping rule, which the races use too. */
const likeBaseline = { tolerance: 1e-6 };
/** The most by which our mean value may lie above the baseline's, as a share of it. */
const mostExcess = 0.005;

const fusedMultiplyAdd = process.argv.includes('--fused');
const wanted = process.argv.slice(2).filter((word) => word !== '--fused');
const isWanted = (name: string): boolean => wanted.length === 0 || wanted.includes(name);

interface Line {
  readonly name: string;
  /** Microseconds a problem: the baseline, each width on one thread, and the widest on two. */
  readonly times: readonly number[];
  /** The widest on one thread against the baseline, on the problems with equal answers. */
  readonly ratioWhereEqual: number;
  /** Its time under the default stopping rule, over that under the baseline's. */
  readonly costOfDefault: number;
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
  solves: readonly (() => Promise<unknown>)[],
  count: number,
): Promise<number[]> {
  for (const solve of solves) await warmUp(400, solve);
  const rivals = solves.map((solve) => () => settledBestOf(3, solve));
  return (await takeTurns(6, [() => native()?.ms ?? NaN, ...rivals])).map((ms) => (1000 * ms) / count);
}

async function measure({ name, definition, batch }: Workload, count: number): Promise<Line> {
  const { variables } = definition;
  const native = compileNative(name, variables);
  const settings = [
    ...widths.map((instructions) => ({ instructions, threads: 1 })),
    { instructions: widths.at(-1), threads: 2 },
  ];
  const solvers = await Promise.all(
    settings.map((setting) =>
      createSolver(defineProblem(definition), { backend: 'cpu', fusedMultiplyAdd, ...setting }),
    ),
  );
  const [whole, widest] = [batch(count), solvers.at(-2)!];
  const [ours, theirs] = [await solvers.at(-1)!.solve(whole, likeBaseline), native?.(count)];
  const solves = solvers.map((solver) => () => solver.solve(whole, likeBaseline));
  const times = await race(() => native?.(count), [...solves, () => widest.solve(whole)], count);
  const costOfDefault = times.pop()! / times.at(-2)!;

  const order = orders(ours, theirs);
  const equal = [...order.keys()].filter((index) => order[index] === 0);
  const starts = equal.map((instance) => ({
    instance,
    x: whole.start.subarray(instance * variables, (instance + 1) * variables),
  }));
  const alike = subset(whole, equal);
  const [nativeWhereEqual, oursWhereEqual] =
    equal.length === count
      ? [times[0], times.at(-2)!]
      : await race(() => native?.(starts), [() => widest.solve(alike, likeBaseline)], equal.length);
  await Promise.all(solvers.map((solver) => solver.dispose()));

  const shares = [0, -1, 1].map((sign) =>
    theirs ? (100 * order.filter((entry) => entry === sign).length) / count : NaN,
  );
  const means = [theirs?.meanValue, mean(ours.value)].map((value) => value?.toFixed(6) ?? NaN);
  const isTooHigh =
    theirs && mean(ours.value) > theirs.meanValue + mostExcess * Math.abs(theirs.meanValue) + 1e-9;
  return {
    name,
    times,
    costOfDefault,
    ratioWhereEqual: nativeWhereEqual / oursWhereEqual,
    answers: [...shares, ...means, theirs?.meanIterations ?? NaN, mean(ours.iterations)],
    isConfirmed: equal.length > count / 2 && !isTooHigh && isConfirmed(ours, native),
  };
}

function ratios({ times: [baseline, ...ours], ratioWhereEqual, costOfDefault }: Line): number[] {
  const byWidth = ours.slice(0, -1).map((time) => baseline / time);
  return [...byWidth, ratioWhereEqual, ours.at(-2)! / ours.at(-1)!, costOfDefault];
}

if (isWanted('spots')) await compareOnSpots();
if (isWanted('admm')) await compareOnAdmm();
const lines: Line[] = [];
for (const [workload, count] of suite)
  if (isWanted(workload.name)) lines.push(await measure(workload, count));
if (lines.length === 0) process.exit();

const ratioNames = [
  ...widthNames.map((name) => `${name} ×`),
  'Equal answers ×',
  '2 threads × 1',
  "Default rule's time",
];
const means = ratioNames.map((_, column) => geometricMean(lines.map((line) => ratios(line)[column])));
console.log(
  'The baseline is scalar C. × is times as fast as it, on one thread, where both stop at a projected gradient of 1e-6.\n' +
    `The last three columns are for ${widthNames.at(-1)}. The last is the time with no tolerance given, over that with 1e-6.\n`,
);
printTable(
  ['Workload', 'Scalar C µs', `${widthNames.at(-1)} µs`, ...ratioNames],
  [
    ...lines.map((line) => [line.name, line.times[0], line.times.at(-2)!, ...ratios(line)]),
    ['Geometric mean', '', '', ...means],
  ],
);
printTable(
  [
    'Workload',
    'Equal, %',
    'Ours lower, %',
    'Ours higher, %',
    'Baseline mean value',
    'Our mean value',
    'Baseline iterations',
    'Our iterations',
  ],
  lines.map(({ name, answers }) => [name, ...answers]),
);
const unconfirmed = lines.filter((line) => !line.isConfirmed).map(({ name }) => name);
if (unconfirmed.length > 0) {
  console.log(
    `FAILED: an answer did not converge, the baseline disputes it, most answers differ, or the mean value is too high, in ${unconfirmed.join(', ')}.`,
  );
  process.exitCode = 1;
} else if (lines.some(({ times }) => Number.isNaN(times[0])))
  console.log('Skipped the baseline: there is no C compiler named cc.');
else console.log('Started from each of our answers, the baseline stays there and gives the same value.');
