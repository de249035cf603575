/**
 * The published bound-constrained problems of `../shared` on WebGPU, with up to 5,000 iterations.
 * Arguments are the precisions to try, by default `f32 f32x2`.
 */
import { existsSync, readFileSync } from 'node:fs';
import { BackendError, minimize } from '../../api/entries/index.js';
import type { Precision } from '../../core/index.js';
import { parseSource } from '../../language/index.js';
import { printTable } from '../support/table.js';
import { instrumented } from './instrument.js';

interface Published {
  readonly name: string;
  readonly objective: string;
  readonly start: number[];
  readonly lower: (number | null)[];
  readonly upper: (number | null)[];
  readonly minima: number[];
  readonly otherLocalMinima: number[];
}

const file = new URL('../../../shared/problems/bound-constrained.json', import.meta.url);

/** How far the objective, in f64 at the point found, is from the nearest published minimum. */
function shortfall({ objective, minima, otherLocalMinima }: Published, x: number[]): number {
  const value = parseSource(objective, { label: 'objective' })({ x }) as number;
  const gaps = [...minima, ...otherLocalMinima].map(
    (least) => Math.abs(value - least) / Math.max(1, Math.abs(least)),
  );
  return Math.min(...gaps);
}

interface Outcome {
  readonly name: string;
  readonly converged: boolean;
  readonly gap: number;
}

async function attempt(problem: Published, precision: Precision): Promise<Outcome> {
  const { name, objective, start } = problem;
  try {
    const { x, status, iterations } = await minimize(objective, {
      start,
      lower: problem.lower.map((bound) => bound ?? -Infinity),
      upper: problem.upper.map((bound) => bound ?? Infinity),
      maxIterations: 5000,
      backend: instrumented(),
      precision,
    });
    const gap = shortfall(problem, x);
    console.error(
      `${precision} ${name}: ${status} after ${iterations}, ${gap.toExponential(0)} from the minimum`,
    );
    return { name, converged: status === 'converged', gap };
  } catch (error) {
    if (!(error instanceof BackendError)) throw error;
    console.error(`${precision} ${name}: ${error.message}`);
    return { name, converged: false, gap: NaN };
  }
}

async function tally(problems: readonly Published[], precision: Precision): Promise<string[]> {
  const outcomes: Outcome[] = [];
  for (const problem of problems) outcomes.push(await attempt(problem, precision));
  const solved = (within: number): Outcome[] =>
    outcomes.filter(({ converged, gap }) => converged && gap <= within);
  const missed = outcomes.filter((outcome) => !solved(1e-6).includes(outcome)).map(({ name }) => name);
  return [
    precision,
    String(outcomes.length),
    ...[1e-6, 1e-4, Infinity].map((within) => String(solved(within).length)),
    missed.join(', '),
  ];
}

if (existsSync(file)) {
  const problems = JSON.parse(readFileSync(file, 'utf8')) as Published[];
  problems.sort((a, b) => a.start.length - b.start.length);
  const rows: string[][] = [];
  const precisions = process.argv.length > 2 ? process.argv.slice(2) : ['f32', 'f32x2'];
  for (const precision of precisions) rows.push(await tally(problems, precision as Precision));
  printTable(['Precision', 'Tried', 'Solved to 1e-6', 'To 1e-4', 'Converged', 'Missed at 1e-6'], rows);
} else console.log('Skipped: there is no ../shared/problems/bound-constrained.json.');
