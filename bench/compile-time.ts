/** How long the published bound-constrained problems of `../shared` take from their formula to a first answer on the CPU. */
import { existsSync, readFileSync } from 'node:fs';
import { minimize } from '../api/entries/index.js';
import { timed } from './support/measure.js';
import { printTable } from './support/table.js';

const file = new URL('../../shared/problems/bound-constrained.json', import.meta.url);

if (existsSync(file)) {
  const problems = JSON.parse(readFileSync(file, 'utf8')) as {
    name: string;
    objective: string;
    start: number[];
  }[];
  const rows: [string, number, number][] = [];
  for (const { name, objective, start } of problems) {
    rows.push([
      name,
      start.length,
      await timed(() => minimize(objective, { start, backend: 'cpu', maxIterations: 0 })),
    ]);
  }
  rows.sort((a, b) => b[2] - a[2]);
  printTable(
    ['Slowest three, and the median', 'Variables', 'ms'],
    [...rows.slice(0, 3), rows[rows.length >> 1]],
  );
} else console.log('Skipped: ../shared/problems/bound-constrained.json is not there.');
