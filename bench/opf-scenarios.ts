/**
 * Load scenarios of case118, on one thread and on two. It needs a build, whose script the second thread runs.
 * `--against PATH` also times the `dist/api/opf.js` of another build, and `--count` changes the 1,000 scenarios.
 */
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import type * as Opf from '../api/entries/opf.js';
import { publishedGrids } from './support/grids.js';
import { printTable } from './support/table.js';

const { values: flags } = parseArgs({
  options: { against: { type: 'string' }, count: { type: 'string', default: '1000' } },
});
const count = Number(flags.count);
const grid = publishedGrids()
  .find(({ name }) => name === 'case118')
  ?.read();
const scenarios = Array.from({ length: count }, (_, at) => ({ scale: 0.7 + (0.5 * at) / count }));

async function time(label: string, entry: URL, threads: number): Promise<string[]> {
  const { solveScenarios } = (await import(entry.href)) as typeof Opf;
  const [began, used] = [performance.now(), process.cpuUsage()];
  const results = await solveScenarios(grid!, scenarios, { threads });
  const seconds = [(performance.now() - began) / 1e3, process.cpuUsage(used).user / 1e6];
  const converged = results.filter(({ status }) => status === 'converged').length;
  return [label, String(threads), String(converged), ...seconds.map((value) => value.toFixed(1))];
}

if (grid) {
  const own = new URL('../dist/api/opf.js', import.meta.url);
  const rows = [await time('this', own, 2), await time('this', own, 1)];
  if (flags.against) rows.push(await time('other', pathToFileURL(resolve(flags.against)), 2));
  printTable(['Build', 'Threads', 'Converged', 'Seconds', 'Processor seconds'], rows);
} else console.log('Skipped: no case118 in ../shared/cases.');
