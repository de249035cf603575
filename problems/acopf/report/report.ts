import { drawChart, PALETTE, type Chart, type Series } from '../../../formats/plot/chart.js';
import { markup } from '../../../formats/plot/markup.js';
import { htmlColumns, htmlPage, htmlTable } from '../../../formats/plot/page.js';
import type { Axis } from '../../../formats/plot/scale.js';
import { fixed } from '../../../formats/text/table.js';
import { BUS, type Grid } from '../case/grid.js';
import type { OpfProgress, OpfSolution } from '../solution.js';
import { busNames, withBusNames } from './bus-names.js';
import {
  apparentPower,
  describeSize,
  keyFigures,
  liveBuses,
  loadings,
  priceSection,
  sections,
} from './digest.js';

const MOST_ROWS = 25;
const ITERATIONS: Axis = { label: 'Iteration', whole: true, include: [0] };
const BUSES: Axis = { label: 'Bus number', whole: true };

/** One self-contained HTML page about a solution. */
export function formatReport(grid: Grid, solution: OpfSolution, name: string): string {
  const { status, message, warnings, history } = solution;
  const charts = [
    errorChart(solution),
    costChart(history),
    voltageChart(grid, solution),
    busChart(grid, solution, 'va', 'Voltage angles', 'degrees'),
    loadingChart(grid, solution),
    busChart(grid, solution, 'price', 'Nodal prices', '$/MWh'),
  ];
  const tables = [...sections(grid, solution, MOST_ROWS), priceSection(grid, solution, MOST_ROWS)].map(
    ({ title, table, note }) =>
      markup`<h2>${title}</h2>${htmlTable(table)}${note && markup`<p class="note">${note}</p>`}`,
  );
  return htmlPage(`Optimal power flow: ${name}`, [
    markup`<p class="note">${describeSize(grid)}</p>`,
    markup`<p class="${status === 'converged' ? 'good' : 'bad'}">${message}</p>`,
    warnings.map((warning) => markup`<p class="bad">Warning: ${warning}</p>`),
    markup`<dl>${keyFigures(grid, solution).map(([label, text]) => markup`<dt>${label}</dt><dd>${text}</dd>`)}</dl>`,
    htmlColumns(charts.map(drawChart)),
    htmlColumns(tables),
  ]);
}

function curve(history: OpfProgress[], field: keyof OpfProgress, label?: string): Series {
  return {
    label,
    style: 'line',
    x: history.map((step) => step.iteration),
    y: history.map((step) => step[field]),
  };
}

function errorChart({ history, iterations, maxViolation }: OpfSolution): Chart {
  return {
    title: 'Convergence',
    x: ITERATIONS,
    y: { label: 'Per unit, or relative', log: true },
    series: [
      curve(history, 'maxViolation', 'violation'),
      // Newton steps after the last iteration can leave this far below the curve.
      { label: 'final', style: 'points', colour: PALETTE[0], x: [iterations], y: [maxViolation] },
      curve(history, 'primalResidual', 'consensus'),
      curve(history, 'dualResidual', 'dual residual'),
      curve(history, 'gap', 'cost error'),
    ],
  };
}

function costChart(history: OpfProgress[]): Chart {
  return { title: 'Cost', x: ITERATIONS, y: { label: '$/h' }, series: [curve(history, 'objective')] };
}

function busChart(
  grid: Grid,
  solution: OpfSolution,
  field: 'vm' | 'va' | 'price',
  title: string,
  unit: string,
): Chart {
  const live = liveBuses(grid, solution);
  const y = live.map((i) => solution.bus[i][field]);
  const names = busNames(grid);
  const describe = (k: number): string =>
    withBusNames(`Bus ${solution.bus[live[k]].id}: ${fixed(y[k], 3)} ${unit}`, names);
  return {
    title,
    x: BUSES,
    y: { label: unit },
    series: [{ style: 'points', x: live.map((i) => solution.bus[i].id), y, describe }],
  };
}

function voltageChart(grid: Grid, solution: OpfSolution): Chart {
  const chart = busChart(grid, solution, 'vm', 'Voltage profile', 'p.u.');
  const live = liveBuses(grid, solution);
  // Some cases write "no limit" as 0 or 2, which would flatten the profile.
  const limit = (column: number, label?: string): Series => {
    const y = live.map((i) => (Math.abs(grid.bus[i][column] - 1) <= 0.35 ? grid.bus[i][column] : NaN));
    const isUniform = y.every((value) => value === y[0]);
    return { label, style: isUniform ? 'dashes' : 'points', colour: '#aaa', x: chart.series[0].x, y };
  };
  return { ...chart, series: [limit(BUS.vmax, 'limits'), limit(BUS.vmin), ...chart.series] };
}

function loadingChart(grid: Grid, solution: OpfSolution): Chart {
  const [rated, names] = [loadings(grid, solution), busNames(grid)];
  const x: Axis = { label: 'Branches, the most loaded first', whole: true };
  const describe = (index: number, text: string): string => {
    const { from, to } = solution.branch[index];
    return withBusNames(`Branch ${index + 1}, bus ${from} to bus ${to}: ${text}`, names);
  };
  const ranked = (y: number[], tooltip: (k: number) => string): Series => {
    return { style: 'points', x: y.map((_, k) => k + 1), y, describe: tooltip };
  };
  if (rated.length === 0) {
    const flows = solution.branch
      .map((branch, index) => ({ index, flow: apparentPower(branch) }))
      .sort((a, b) => b.flow - a.flow);
    const series = ranked(
      flows.map(({ flow }) => flow),
      (k) => describe(flows[k].index, `${fixed(flows[k].flow, 2)} MVA`),
    );
    return {
      title: 'Line loading (no branch has a rating)',
      x,
      y: { label: 'MVA', include: [0] },
      series: [series],
    };
  }
  return {
    title: 'Line loading',
    x,
    y: { label: '% of rating', include: [0] },
    series: [
      { label: 'rating', style: 'dashes', x: [0, rated.length], y: [100, 100] },
      ranked(
        rated.map(({ percent }) => percent),
        (k) => describe(rated[k].index, `${fixed(rated[k].percent, 1)}%`),
      ),
    ],
  };
}
