/** Optimal power flow on a case file or a built-in grid. */
import { type Contest, gridContest } from '../../api/compare/contests.js';
import {
  describeSize,
  formatCase,
  formatReport,
  keyFigures,
  nineBusGrid,
  parseCase,
  syntheticGrid,
} from '../../api/command/opf.js';
import type { Grid, OpfProgress, OpfSolution } from '../../api/entries/opf.js';
import { liveBuses } from '../../problems/acopf/report/digest.js';
import type { Chart } from '../../formats/plot/chart.js';
import { FieldError, type GridInput, type Job } from '../protocol.js';
import { blame } from './blame.js';

const mostBytes = 200e6;
const iterationsToCompare = 50;
const updateMs = 80;

async function load(source: GridInput['source']): Promise<{ name: string; grid: Grid }> {
  if (source === 9) return { name: 'case9', grid: nineBusGrid() };
  if (typeof source === 'number')
    return { name: `synthetic${source}`, grid: syntheticGrid({ buses: source }) };
  if (source.size > mostBytes)
    throw new FieldError(
      `${source.name} is over ${mostBytes / 1e6} MB, which is too large for a case file.`,
      'case-file',
    );
  const bytes = await source.arrayBuffer().catch(() => {
    throw new FieldError(
      `Cannot read ${source.name}. It is a folder, or has changed since it was chosen. Choose it again.`,
      'case-file',
    );
  });
  try {
    return { name: source.name.replace(/\.[^.]*$/, ''), grid: parseCase(new Uint8Array(bytes)) };
  } catch (error) {
    return blame('case-file', error, `${source.name}: `);
  }
}

function busCharts(grid: Grid, solution: OpfSolution): Chart[] {
  const live = liveBuses(grid, solution);
  const chart = (field: 'vm' | 'price', title: string, label: string): Chart => ({
    title,
    x: { label: 'Row of the bus table', whole: true },
    y: { label },
    series: [
      { style: 'points', x: live.map((row) => row + 1), y: live.map((row) => solution.bus[row][field]) },
    ],
  });
  return [chart('vm', 'Voltages', 'Per unit'), chart('price', 'Prices', '$/MWh')];
}

export const solveGrid: Job<'grid'> = async ({ source, tolerance, newton, backend, precision }, update) => {
  const { name, grid } = await load(source);
  update(`${name}: ${describeSize(grid)}`);
  const { solveOpf } = await import('../../api/entries/opf.js');
  const unsent: OpfProgress[] = [];
  let sentAt = 0;
  const onProgress = (progress: OpfProgress): void => {
    unsent.push(progress);
    if (performance.now() < sentAt + updateMs) return;
    update(unsent.splice(0));
    sentAt = performance.now();
  };
  const solution = await solveOpf(grid, { tolerance, newton, backend, precision, onProgress }).catch(
    (error: unknown) => blame('case-file', error, `${name}: `),
  );
  update(unsent);
  return {
    name,
    status: solution.status,
    message: solution.message,
    backend: solution.backend,
    iterations: solution.iterations,
    maxViolation: solution.maxViolation,
    warnings: solution.warnings,
    figures: keyFigures(grid, solution),
    charts: busCharts(grid, solution),
    report: formatReport(grid, solution, name),
    solvedCase: formatCase(grid, solution),
  };
};

export async function gridContestOf({ source }: GridInput): Promise<Contest> {
  const { name, grid } = await load(source);
  return gridContest(name, grid, iterationsToCompare);
}
