/** The paper's even split against dynamic balancing, on two one-thread CPU devices and a batch whose hard problems sit together. */
import { createSolver, type LoadReport, shardedBackend } from '../api/entries/index.js';
import { timed, warmUp } from './support/measure.js';
import { printTable } from './support/table.js';
import { valley, valleyBatch } from './support/valley.js';

const count = 60_000;
const solves = 10;
const options = { maxIterations: 5000 };
const oneThread = { backend: 'cpu', threads: 1 } as const;

const rows: (string | number)[][] = [];
for (const hardShare of [0.25, 0.05]) {
  const batch = valleyBatch(6, count, hardShare);
  for (const balancing of [undefined, 'even', 'dynamic'] as const) {
    const backend = balancing && shardedBackend([oneThread, oneThread], { balancing });
    const solver = await createSolver(valley(6), backend ? { backend } : oneThread);
    await warmUp(1000, () => solver.solve(batch, options));
    backend?.resetReport();
    let total = 0;
    for (let solve = 0; solve < solves; solve++) total += await timed(() => solver.solve(batch, options));
    await solver.dispose();
    const figures = ({ devices, imbalance }: LoadReport): number[] => [
      ...devices.map(({ seconds }) => (1000 * seconds) / solves),
      imbalance.largest,
      imbalance.smallest,
      imbalance.mean,
    ];
    rows.push([
      `first ${100 * hardShare}%`,
      balancing ?? 'one device',
      total / solves,
      ...(backend ? figures(backend.report()) : new Array<number>(5).fill(NaN)),
    ]);
  }
}
printTable(
  ['Hard problems', 'Split', 'Solve ms', 'Device 1 ms', 'Device 2 ms', 'Largest %', 'Smallest %', 'Mean %'],
  rows,
);
