/** A synthetic grid with the 19,402 buses and 34,704 branches of the paper's largest, and iterations on multiples of it. */
import { type Grid, solveOpf, syntheticGrid } from '../api/entries/opf.js';
import { cpuBackend } from '../backends/cpu/index.js';
import { opfProgram } from '../problems/acopf/kernels/program.js';
import { admmAfter, EPOCH, runEpoch } from './support/admm.js';
import { bestOf } from './support/measure.js';
import { printTable } from './support/table.js';

const gridOf = (multiple: number): Grid =>
  syntheticGrid({ buses: 19_402 * multiple, branches: 34_704 * multiple });
const peakMegabytes = (): number => process.resourceUsage().maxRSS / 1024;

const { status, maxViolation, iterations, newtonSteps, seconds } = await solveOpf(gridOf(1));
printTable(
  ['Synthetic grid', 'Violation', 'Iterations + Newton steps', 'Seconds', 'Peak memory, MB'],
  [[status, maxViolation.toExponential(0), `${iterations} + ${newtonSteps}`, seconds, peakMegabytes()]],
);

const device = await cpuBackend.open({});
const executable = await device.compile(opfProgram('f64'));
const rows: (string | number)[][] = [];
for (const multiple of [1, 3, 10]) {
  const grid = gridOf(multiple);
  const admm = await admmAfter(1, executable, grid);
  const ms = (await bestOf(3, () => runEpoch(admm))) / EPOCH;
  rows.push([grid.branch.length.toLocaleString('en'), ms, (1e6 * ms) / grid.branch.length]);
  admm.dispose();
}
printTable(['Branches', 'ms an iteration', 'ns a branch'], rows);
await device.dispose();
