import { InputError } from '../../api/command/support.js';
import { readInput, STDIN } from '../shared/files.js';
import { ProgressLine } from '../shared/terminal.js';
import type { FitFlags } from './flags.js';
import { fitTable, tableParser } from './table.js';

/** Returns the exit status. */
export async function runFit(data: string | undefined, flags: FitFlags): Promise<number> {
  if (data === undefined && process.stdin.isTTY)
    throw new InputError('Name a table or an image, or pipe one in.');
  const path = data ?? STDIN;
  const parseTable = tableParser(flags);
  const progress = new ProgressLine();
  try {
    progress.show('Reading the data');
    return await fitTable(await readInput(path, parseTable), path === STDIN ? [] : [path], flags, progress);
  } finally {
    progress.clear();
  }
}
