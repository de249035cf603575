/** One formula from thousands of starts, and the minimum that each one reaches. */
import { clusters, type Region, spreadStarts } from '../../algorithms/multistart.js';
import { batchContest, type Contest } from '../../api/compare/contests.js';
import {
  type BackendOptions,
  type BatchResult,
  createSolver,
  defineProblem,
  type Solution,
} from '../../api/entries/index.js';
import type { Basins, Job, MinimaInput } from '../protocol.js';
import { fencesOf } from './fences.js';
import { boxOf, definitionOf } from './formula.js';

/** A flat minimum meets the tolerance from far off. Going on for a while brings its runs together. */
const polish = { tolerance: 0, maxIterations: 30 };

const mostShown = 200;

/** The variables that are drawn lie on a lattice, and any others are scattered. */
function startsIn({ lower, upper }: Region, side: number): Float64Array {
  const [n, count] = [lower.length, side * side];
  const starts = spreadStarts({ lower, upper }, count, 1);
  for (let row = 0; row < count; row++) {
    const shares =
      n === 1 ? [(row + 0.5) / count] : [((row % side) + 0.5) / side, (Math.floor(row / side) + 0.5) / side];
    shares.forEach((share, k) => (starts[row * n + k] = lower[k] + share * (upper[k] - lower[k])));
  }
  return starts;
}

/** Minima that only rounding tells apart keep their order, and so their colours, from one backend to the next. */
function byValueThenPlace(reach: number[], noise: number): (a: Solution, b: Solution) => number {
  return (a, b) => {
    if (Math.abs(a.value - b.value) > noise + 1e-6 * Math.abs(a.value)) return a.value - b.value;
    const k = reach.findIndex((length, index) => Math.abs(a.x[index] - b.x[index]) > length);
    return k < 0 ? 0 : a.x[k] - b.x[k];
  };
}

function sortOut(
  solved: BatchResult,
  ends: BatchResult,
  reach: number[],
  noise: number,
): Pick<Basins, 'reached' | 'minimumCount' | 'minima' | 'failures'> {
  const converged: number[] = [];
  const failures = new Map<string, Basins['failures'][number]>();
  for (let row = 0; row < solved.count; row++) {
    const { status, message } = solved.at(row);
    if (status === 'converged') converged.push(row);
    else failures.set(status, { status, message, count: (failures.get(status)?.count ?? 0) + 1 });
  }
  converged.sort((a, b) => ends.value[a] - ends.value[b]);
  const reached = new Int32Array(solved.count).fill(-1);
  const found = clusters(ends.x, converged, reach).map(({ leader, members }) => ({
    ...ends.at(leader),
    members,
  }));
  const minima = found.sort(byValueThenPlace(reach, noise)).map(({ x, value, members }, rank) => {
    for (const row of members) reached[row] = rank;
    return { x, value, hits: members.length };
  });
  return {
    reached,
    minimumCount: minima.length,
    minima: minima.slice(0, mostShown),
    failures: [...failures.values()],
  };
}

export const findBasins: Job<'minima'> = async (input, update) => {
  const { ranges, side, backend, precision } = input;
  const problem = defineProblem(definitionOf(input));
  const box = boxOf(ranges);
  const batch = { ...box, start: startsIn(box, side) };
  const began = performance.now();
  const solver = await createSolver(problem, { backend, precision } as BackendOptions);
  try {
    const startValues = (await solver.solve(batch, { maxIterations: 0 })).value;
    const compiled = performance.now();
    const solved = await solver.solve(batch, { onProgress: ({ done, count }) => update(done / count) });
    const solveMs = performance.now() - compiled;
    const ends = await solver.solve({ ...box, start: solved.x, multipliers: solved.multipliers }, polish);
    const share = precision === 'f32' ? 1e-3 : 1e-4;
    const reach = Array.from(box.lower, (low, k) => share * (box.upper[k] - low));
    const noise = 1e-7 * Math.abs(startValues.filter(Number.isFinite).sort()[side] ?? 0);
    const found = sortOut(solved, ends, reach, noise);
    return {
      ...box,
      ...found,
      fences: await fencesOf(problem, box, found.minima[0]?.x ?? ends.at(0).x),
      names: ranges.map(({ name }) => name),
      side,
      starts: batch.start,
      startValues,
      backend: solver.backend,
      compileMs: compiled - began,
      solveMs,
    };
  } finally {
    await solver.dispose();
  }
};

export function minimaContestOf(input: MinimaInput): Contest {
  const { ranges, side } = input;
  const definition = definitionOf(input);
  const box = boxOf(ranges);
  // Scattered, so that a slow backend, which runs only the first of them, still gets a fair sample.
  const starts = spreadStarts(box, side * side, 1);
  const batch = (count: number) => ({ ...box, count, start: starts.subarray(0, count * ranges.length) });
  return batchContest({ name: 'The formula', definition, batch }, side * side);
}
