import { fixed, InputError } from '../../api/command/support.js';
import { type OpfProgress, type OpfSolution, settingsOf } from '../../api/command/opf.js';
import { solveOpf } from '../../api/entries/opf.js';
import { EXIT } from '../shared/exit.js';
import { STDIN } from '../shared/files.js';
import { withInterrupt } from '../shared/interrupt.js';
import { printError, printJson, printLines, printNote, ProgressLine } from '../shared/terminal.js';
import type { OpfFlags } from './flags.js';
import { loadGrid, loadWarmStart } from './inputs.js';
import { checkDestinations, saveResults } from './outputs.js';
import { summarise } from './summary.js';

/** Returns the exit status. */
export async function runOpf(source: string, flags: OpfFlags): Promise<number> {
  const { json, backend, threads, warmStart: warmStartPath } = flags;
  if (source === STDIN && warmStartPath === STDIN) {
    throw new InputError('Only one of the case and --warm-start can come from standard input.');
  }
  checkDestinations(source, flags);
  const named = await loadGrid(source);
  const warmStart = warmStartPath === undefined ? undefined : await loadWarmStart(warmStartPath);

  const { solution, saved } = await withInterrupt(async (interrupt) => {
    const progress = new ProgressLine();
    progress.show(`Preparing ${named.name}`);
    const onProgress = (step: OpfProgress): void => progress.show(progressText(step));
    const solving = solveOpf(named.grid, {
      ...settingsOf(flags),
      backend,
      threads,
      warmStart,
      interrupt,
      onProgress,
    });
    const result = await solving.finally(() => progress.clear());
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

export function progressText({ iteration, seconds, objective, maxViolation }: OpfProgress): string {
  const violation = maxViolation.toExponential(1);
  return `Iteration ${fixed(iteration)}  ${fixed(seconds, 1)} s  cost ${fixed(objective, 2)} $/h  violation ${violation}`;
}
