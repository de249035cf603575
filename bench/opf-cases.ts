/**
 * Every published grid that has a reference cost, with no option set. Arguments pick grids by name.
 * `--alone` adds ADMM without Newton steps, and `--warm` a warm start after every load has fallen by 2%.
 * `--congested` takes the congested grids instead, `--tolerance` sets that option, and `--against PATH` adds the
 * seconds of another build's `dist/api/opf.js`.
 */
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { type Grid, type OpfSolution, solveOpf } from '../api/entries/opf.js';
import { BUS } from '../problems/acopf/case/grid.js';
import { congestedGrids, publishedGrids } from './support/grids.js';
import { printTable } from './support/table.js';

const { values: flags, positionals: wanted } = parseArgs({
  allowPositionals: true,
  options: {
    alone: { type: 'boolean' },
    warm: { type: 'boolean' },
    congested: { type: 'boolean' },
    tolerance: { type: 'string' },
    against: { type: 'string' },
  },
});
const options = { tolerance: flags.tolerance ? Number(flags.tolerance) : undefined };
const other: { solveOpf: typeof solveOpf } | undefined = flags.against
  ? await import(pathToFileURL(resolve(flags.against)).href)
  : undefined;
const totals = { own: 0, other: 0 };

function lighter(grid: Grid): Grid {
  const scale = (cell: number, column: number): number =>
    column === BUS.pd || column === BUS.qd ? 0.98 * cell : cell;
  return { ...grid, bus: grid.bus.map((row) => row.map(scale)) };
}

function effort({ status, iterations, newtonSteps, seconds }: OpfSolution): string[] {
  const steps = newtonSteps > 0 ? `${iterations} + ${newtonSteps}` : String(iterations);
  if (status !== 'converged') process.exitCode = 1;
  return [status === 'converged' ? steps : `${steps} (${status})`, seconds.toFixed(1)];
}

const grids = (flags.congested ? congestedGrids() : publishedGrids()).filter(
  ({ name }) => wanted.length === 0 || wanted.includes(name),
);
if (grids.length === 0) console.log('Skipped: no such grid in ../shared/cases.');

const rows: string[][] = [];
for (const { name, objective, read } of grids) {
  const grid = read();
  const solution = await solveOpf(grid, options);
  totals.own += solution.seconds;
  const gap = (found: OpfSolution): string => (found.objective / objective - 1).toExponential(0);
  const row = [name, gap(solution), solution.maxViolation.toExponential(0), ...effort(solution)];
  if (flags.alone) {
    const alone = await solveOpf(grid, { ...options, newton: false });
    row.push(gap(alone), ...effort(alone));
  }
  if (flags.warm) row.push(...effort(await solveOpf(lighter(grid), { ...options, warmStart: solution })));
  if (other) {
    const { seconds } = await other.solveOpf(grid, options);
    totals.other += seconds;
    row.push(seconds.toFixed(1));
  }
  console.error(row.join('  '));
  rows.push(row);
}

const header = ['Grid', 'Gap', 'Violation', 'Iterations + Newton steps', 'Seconds'];
if (flags.alone) header.push('Alone: gap', 'Alone: iterations', 'Alone: seconds');
if (flags.warm) header.push('Warm: iterations + steps', 'Warm: seconds');
if (other) header.push('Other build: seconds');
if (rows.length > 0) printTable(header, rows);
if (other) console.log(`In sum ${totals.own.toFixed(1)} s, against ${totals.other.toFixed(1)} s.`);
