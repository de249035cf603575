/** One ADMM iteration on two threads, beside the native baseline's cold branch batch of that size on one, and its phases. */
import { syntheticGrid } from '../api/entries/opf.js';
import { cpuBackend } from '../backends/cpu/index.js';
import { opfProgram, sequences } from '../problems/acopf/kernels/program.js';
import { STRIDE } from '../problems/acopf/solver/admm.js';
import { admmAfter, EPOCH, runEpoch } from './support/admm.js';
import { publishedGrids } from './support/grids.js';
import { takeTurns, timed } from './support/measure.js';
import { compileNative } from './support/native.js';
import { printTable } from './support/table.js';

const published = publishedGrids().find(({ name }) => name === (process.argv[2] ?? 'case13659pegase'));
const grid = published?.read() ?? syntheticGrid({ buses: 13_659, branches: 20_467 });
const device = await cpuBackend.open({ threads: 2 });
const admm = await admmAfter(3, await device.compile(opfProgram('f64')), grid);

const native = compileNative('branch', 4);
const [baseline, iteration, processor] = await takeTurns(6, [
  () => native?.(grid.branch.length).ms ?? NaN,
  async () => (await timed(() => runEpoch(admm))) / EPOCH,
  async () => {
    const before = process.cpuUsage();
    await runEpoch(admm);
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1000 / EPOCH;
  },
]);
printTable(
  ['Grid', 'Native branch batch, ms', 'ADMM iteration, ms', 'Ratio', 'CPU time of both threads, ms'],
  [[published?.name ?? 'synthetic', baseline, iteration, iteration / baseline, processor]],
);

// Each phase is timed in its place in a real epoch. The median leaves out what other processes took.
const times = new Map<string, number[]>();
async function clock(phase: string, work: () => Promise<unknown>): Promise<void> {
  times.set(phase, [...(times.get(phase) ?? []), await timed(work)]);
}
for (let epoch = 0; epoch < 3; epoch++) {
  for (let count = 1; count <= EPOCH; count++) {
    for (const kernel of sequences.iterate) await clock(kernel, () => admm.session.run([kernel]));
    if (count % STRIDE === 0 && count < EPOCH)
      await clock('acceleration', () => admm.session.run(sequences.accelerate));
  }
  await clock('residuals', () => admm.measure(EPOCH));
  await clock('penalties', () => admm.rebalance(true));
}
const spent = [...times].map(
  ([phase, list]) => [phase, list.length * list.sort((a, b) => a - b)[list.length >> 1]] as const,
);
const total = spent.reduce((sum, [, ms]) => sum + ms, 0);
printTable(
  ['Phase', 'Share'],
  spent.map(([phase, ms]) => [phase, `${Math.round((100 * ms) / total)}%`]),
);
await device.dispose();
