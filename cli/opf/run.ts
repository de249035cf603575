import { fixed, InputError } from '../../api/command/support.js';
import { type OpfProgress, type OpfSolution, settingsOf } from '../../api/command/opf.js';
import { solveOpf } from '../../api/entries/opf.js';
import { EXIT } from '../shared/exit.js';
import { STDIN } from '../shared/files.js';
import { withInterrupt } from '../shared/interrupt.js';
import { printError, printJson, printLines, printNote } from '../shared/terminal.js';
import type { OpfFlags } from './flags.js';
import { loadGrid, loadWarmStart } from './inputs.js';
import { checkDestinations, saveResults } from './outputs.js';
import type { SetUp } from './set-up.js';
import { summarise } from './summary.js';

/** Returns the exit status. */
export async function runOpf(source: string, flags: OpfFlags, setUp: SetUp): Promise<number> {
  const { json, backend, threads, warmStart: warmStartPath } = flags;
  if (source === STDIN && warmStartPath === STDIN) {
    throw new InputError('Only one of the case and --warm-start can come from standard input.');
  }
  checkDestinations(source, flags);
  setUp.begin(`Reading ${source}`);
  const named = await loadGrid(source);
  const warmStart = warmStartPath === undefined ? undefined : await loadWarmStart(warmStartPath);

  const { solution, saved } = await withInterrupt(async (interrupt) => {
    setUp.begin(`Preparing ${named.name}`);
    const solving = solveOpf(named.grid, {
      ...settingsOf(flags),
      backend,
      threads,
      warmStart,
      interrupt,
      timeLimit: setUp.timeLeft,
      onProgress: (step) => showProgress(setUp, step),
    });
    const result = await solving.finally(() => setUp.progress.clear());
    setUp.end();
    return { solution: result, saved: saveResults(named, result, flags) };
  });

  if (json) printAsJson(solution);
  else printLines(summarise(named, solution));
  saved.notes.forEach(printNote);
  saved.failures.forEach(printError);
  if (saved.failures.length > 0) return EXIT.badInput;
  return solution.status === 'converged' ? EXIT.solved : EXIT.notConverged;
}

function printAsJson(solution: OpfSolution): void {
  printJson(solution);
  for (const warning of solution.warnings) printNote(`warning: ${warning}`);
  if (solution.status !== 'converged') printNote(solution.message);
}

export function showProgress(setUp: SetUp, { iteration, objective, maxViolation }: OpfProgress): void {
  setUp.end();
  const violation = maxViolation.toExponential(1);
  setUp.progress.show(
    `Iteration ${fixed(iteration)}  ${fixed(setUp.seconds, 1)} s  cost ${fixed(objective, 2)} $/h  violation ${violation}`,
  );
}
