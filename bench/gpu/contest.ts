/** Runs rival designs side by side over a range of sizes, checks that they agree, and reports their times. */
import { trtrs } from '../../algorithms/linear/cholesky.js';
import { createSolver, defineProblem } from '../../api/entries/index.js';
import type { Layout } from '../../core/backend.js';
import { defineBuffer, defineProgram, type Program, real, type Warp } from '../../core/index.js';
import { hs45, spread } from '../../problems/workloads.js';
import { takeTurns } from '../support/measure.js';
import { savePlot } from '../support/plot.js';
import { printTable } from '../support/table.js';
import type { Instruments } from './instrument.js';
import { Stopwatch } from './stopwatch.js';
import { type BackSubstitution, explicitTranspose, type Factorisation } from './variants.js';

interface Entrant {
  /** In milliseconds. */
  time(): Promise<number>;
  answers(): Promise<Float64Array>;
  dispose(): Promise<void>;
}

export type Rival = (n: number, count: number) => Promise<Entrant>;

export interface Contest {
  readonly title: string;
  readonly sizes: readonly number[];
  /** The library's choice comes first. */
  readonly rivals: Readonly<Record<string, Rival>>;
}

/** The whole of TRON, on the paper's hs45. */
export function solving(layout: Layout, instruments: Instruments = {}): Rival {
  return async (n, count) => {
    const stopwatch = new Stopwatch(instruments);
    const { definition, batch } = hs45(n);
    const solver = await createSolver(defineProblem(definition), { backend: stopwatch.backend, layout });
    const inputs = batch(count);
    return {
      time: () => stopwatch.time(() => solver.solve(inputs)),
      answers: async () => (await solver.solve(inputs)).x,
      dispose: () => solver.dispose(),
    };
  };
}

export interface LinearDesign {
  readonly factor: Factorisation;
  readonly back?: BackSubstitution;
  /** How many times the factor is used, as it is in the passes of conjugate gradients. Default 1. */
  readonly solves?: number;
  readonly instruments?: (n: number) => Instruments;
}

export function linearProgram(
  n: number,
  { factor, back = explicitTranspose, solves = 1 }: LinearDesign,
): Program {
  const body = (warp: Warp): void => {
    const A = warp.matrix();
    warp.eachLane((i) =>
      warp.range(0, n, (j) => A.set(i, j, warp.load(defineBuffer('A', n * n), real`${j} * ${n} + ${i}`))),
    );
    const [L, x] = [factor(warp, A), warp.loadVector(defineBuffer('b', n))];
    warp.range(0, solves, () => {
      trtrs(warp, L, x, 'plain');
      back(warp, L, x);
    });
    warp.storeVector(defineBuffer('x', n), x);
  };
  return defineProgram('f32', { solve: { lanes: n, body } });
}

/** Symmetric, and near enough to the identity that repeated solves keep their size. */
function matrices(n: number, count: number): Float32Array {
  return new Float32Array(count * n * n).map((_, cell) => {
    const [i, j] = [Math.floor(cell / n) % n, cell % n];
    return +(i === j) + (spread(Math.floor(cell / (n * n)) + (i + 1) * (j + 1)) - 0.5) / (2 * n);
  });
}

/** Factors a positive definite matrix, and solves with it. */
export function factoring(design: LinearDesign): Rival {
  return async (n, count) => {
    const stopwatch = new Stopwatch(design.instruments?.(n));
    const device = await stopwatch.backend.open({ layout: 'warp' });
    const session = await (
      await device.compile(linearProgram(n, design))
    ).allocate({ A: count, b: count, x: count });
    session.write('A', matrices(n, count));
    session.write(
      'b',
      new Float32Array(count * n).map((_, cell) => spread(cell)),
    );
    return {
      time: () => stopwatch.time(() => session.run(['solve'])),
      answers: () => session.read('x'),
      dispose: () => device.dispose(),
    };
  };
}

/** In microseconds for a problem. */
async function race({ rivals }: Contest, n: number, count: number): Promise<number[]> {
  const entrants: Entrant[] = [];
  for (const enter of Object.values(rivals)) entrants.push(await enter(n, count));
  const times = await takeTurns(
    5,
    entrants.map(({ time }) => time),
  );
  const [expected, ...others] = await Promise.all(entrants.map(({ answers }) => answers()));
  const agrees = (value: number, cell: number): boolean =>
    Math.abs(value - expected[cell]) <= 1e-4 * Math.max(1, Math.abs(value));
  if (!others.every((answers) => answers.every(agrees))) throw new Error(`The rivals disagree at n = ${n}.`);
  await Promise.all(entrants.map(({ dispose }) => dispose()));
  return times.map((ms) => (1000 * ms) / count);
}

export async function hold(name: string, contest: Contest, count: number, device: string): Promise<void> {
  const { title, sizes } = contest;
  const labels = Object.keys(contest.rivals);
  const times: number[][] = [];
  for (const n of sizes) times.push(await race(contest, n, count));
  console.log(`${title}: µs for a problem, in batches of ${count}\n`);
  printTable(
    ['n', ...labels, ...labels.slice(1).map((label) => `${label} / ${labels[0]}`)],
    times.map((row, index) => [String(sizes[index]), ...row, ...row.slice(1).map((time) => time / row[0])]),
  );
  savePlot(`gpu-${name}`, {
    title,
    x: { label: `Variables, on ${device}`, whole: true },
    y: { label: 'µs for a problem', log: true },
    series: labels.map((label, rival) => ({
      label,
      style: 'line',
      x: sizes,
      y: times.map((row) => row[rival]),
    })),
  });
}
