/** The experiments of Kim, Pacaud, Kim and Anitescu that are not about shader design. Arguments pick them by name. */
import { existsSync, readFileSync } from 'node:fs';
import { compareBackends } from '../api/compare/compare.js';
import { batchContest, gridContest } from '../api/compare/contests.js';
import { createSolver, defineProblem, listBackends } from '../api/entries/index.js';
import { parseCase, syntheticGrid } from '../api/entries/opf.js';
import { hs45, rosenbrock } from '../problems/workloads.js';
import { settledBestOf, takeTurns, warmUp } from './support/measure.js';
import { compileNative } from './support/native.js';
import { savePlot } from './support/plot.js';
import { printTable } from './support/table.js';

const count = 10_000;

async function hs45BySize(): Promise<void> {
  const rows: number[][] = [];
  for (let n = 1; n <= 32; n++) {
    const { name, definition, batch } = hs45(n);
    const [native, inputs] = [compileNative(name, n), batch(count)];
    const solvers = await Promise.all(
      [1, 2].map((threads) => createSolver(defineProblem(definition), { backend: 'cpu', threads })),
    );
    for (const solver of solvers) await warmUp(200, () => solver.solve(inputs));
    const times = await takeTurns(3, [
      () => native?.(count).ms ?? NaN,
      ...solvers.map((solver) => () => settledBestOf(10, () => solver.solve(inputs))),
    ]);
    const { x, iterations } = await solvers[0].solve(inputs);
    if (x.some((entry, index) => entry !== (index % n) + 1)) throw new Error(`${name} missed its corner.`);
    rows.push([n, ...times, Math.max(...iterations)]);
    await Promise.all(solvers.map((solver) => solver.dispose()));
  }
  const labels = ['Native', '1 thread', '2 threads'];
  printTable(['n', ...labels.map((label) => `${label}, ms`), 'Most iterations'], rows);
  savePlot('hs45', {
    title: 'hs45, 10,000 problems',
    x: { label: 'Variables', whole: true },
    y: { label: 'ms', log: true },
    series: labels.map((label, column) => ({
      label,
      style: 'line',
      x: rows.map(([n]) => n),
      y: rows.map((row) => row[column + 1]),
    })),
  });
}

/** The paper's grids. One that is not at hand is replaced by a synthetic grid of its size. */
const grids = [
  ['case2868rte', 2868, 3808],
  ['case6515rte', 6515, 9037],
  ['case9241pegase', 9241, 16049],
  ['case13659pegase', 13659, 20467],
  ['case19402goc', 19402, 34704],
] as const;

async function timeByBatchSize(): Promise<void> {
  const iterations = 100;
  const rows: [string, number, number, number][] = [];
  for (const [name, buses, branches] of grids) {
    const file = new URL(`../../shared/cases/matpower/${name}.m`, import.meta.url);
    const grid = existsSync(file) ? parseCase(readFileSync(file)) : syntheticGrid({ buses, branches });
    const { results } = await compareBackends(gridContest(name, grid, iterations), {
      backends: ['cpu'],
      seconds: 1,
    });
    const ms = results[0].solveMs / iterations;
    rows.push([
      existsSync(file) ? name : `synthetic, the size of ${name}`,
      branches,
      ms,
      (1000 * ms) / branches,
    ]);
  }
  printTable(
    ['Grid', 'Branches', 'ms an ADMM iteration', 'µs a branch'],
    rows.map(([name, branches, ...times]) => [name, String(branches), ...times]),
  );
  savePlot('batch-size', {
    title: 'Time against batch size, on the CPU',
    x: { label: 'Branches', include: [0] },
    y: { label: 'ms an ADMM iteration', include: [0] },
    series: [{ style: 'points', x: rows.map((row) => row[1]), y: rows.map((row) => row[2]) }],
  });
}

async function cpuAgainstGpu(): Promise<void> {
  // A software driver takes minutes to compile the larger shaders.
  const emulated = (await listBackends()).some(({ software }) => software);
  const sizes = emulated ? [2, 4, 8] : [2, 4, 8, 16, 32];
  const rates = new Map<string, number[]>();
  for (const [index, n] of sizes.entries()) {
    const { results, skipped } = await compareBackends(batchContest(rosenbrock(n), count), {
      backends: ['webgpu', 'webgl'],
      seconds: 2,
    });
    for (const { backend, precision, software, problemsPerSecond } of results) {
      const label = `${backend} ${precision}${software ? ' (software)' : ''}`;
      rates.set(label, (rates.get(label) ?? sizes.map(() => NaN)).with(index, problemsPerSecond));
    }
    for (const { backend, precision, reason } of skipped)
      console.log(`Skipped ${backend} in ${precision} at n = ${n}: ${reason}`);
  }
  printTable(
    ['Problems a second', ...sizes.map((n) => `n = ${n}`)],
    [...rates].map(([label, row]) => [label, ...row]),
  );
  savePlot('cpu-against-gpu', {
    title: 'Rosenbrock, in f32',
    x: { label: 'Variables', whole: true },
    y: { label: 'Problems a second', log: true },
    series: [...rates]
      .filter(([label]) => /f32\b/.test(label))
      .map(([label, y]) => ({ label: label.replace(' f32', ''), style: 'line', x: sizes, y })),
  });
}

const experiments = { hs45: hs45BySize, 'batch-size': timeByBatchSize, 'cpu-against-gpu': cpuAgainstGpu };
const wanted = process.argv.slice(2);
for (const [name, run] of Object.entries(experiments))
  if (wanted.length === 0 || wanted.includes(name)) await run();
