/**
 * Counts the published problems with constraints of `../shared` that are solved with no option set.
 * Arguments are backends with a precision, by default `cpu:f64`; for example `webgpu:f32 webgpu:f32x2`.
 */
import { existsSync, readFileSync } from 'node:fs';
import { BackendError, type BackendOptions } from '../api/entries/index.js';
import { isSolved, type Published, type Run, runPublished } from './support/published-constrained.js';
import { printTable } from './support/table.js';

const file = new URL('../../shared/problems/constrained.json', import.meta.url);
/** The first leaves the units as they are. */
const seeds = [0, 1, 2, 3, 4, 5, 6, 7];

async function tally(problems: readonly Published[], choice: string): Promise<string[]> {
  const [backend, precision] = choice.split(':');
  const runs = new Map<string, Run[]>();
  for (const problem of problems) {
    try {
      const found = await runPublished(problem, seeds, { backend, precision, threads: 1 } as BackendOptions);
      const [{ status, iterations, error, breach }] = found;
      console.error(
        `${choice} ${problem.name}: ${status} after ${iterations}, error ${error.toExponential(0)}, breach ${breach.toExponential(0)}`,
      );
      runs.set(problem.name, found);
    } catch (error) {
      if (!(error instanceof BackendError)) throw error;
      console.error(`${choice} ${problem.name}: ${error.message}`);
    }
  }
  const counts = (test: (run: Run) => boolean): string => {
    const [plain, ...scaled] = seeds.map(
      (seed) => [...runs.values()].filter((all) => test(all[seed])).length,
    );
    return `${plain} (${Math.min(...scaled)} to ${Math.max(...scaled)})`;
  };
  const missed = problems.filter(({ name }) => !runs.has(name) || !isSolved(runs.get(name)![0]));
  return [
    choice,
    counts((run) => isSolved(run)),
    counts((run) => isSolved(run, 1e-3)),
    counts((run) => run.status === 'converged'),
    missed.map(({ name }) => name).join(', '),
  ];
}

if (existsSync(file)) {
  const problems = JSON.parse(readFileSync(file, 'utf8')) as Published[];
  const rows: string[][] = [];
  for (const choice of process.argv.length > 2 ? process.argv.slice(2) : ['cpu:f64'])
    rows.push(await tally(problems, choice));
  console.log(`Of ${problems.length} problems. In brackets: rescaled, over ${seeds.length - 1} seeds.`);
  printTable(['Backend', 'Solved to 1e-6', 'To 1e-3', 'Converged', 'Missed at 1e-6'], rows);
} else console.log('Skipped: there is no ../shared/problems/constrained.json.');
