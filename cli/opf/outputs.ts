import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { extname, join, parse } from 'node:path';
import { InputError } from '../../api/command/support.js';
import { formatCase, formatReport, type OpfSolution, type OpfStatus } from '../../api/command/opf.js';
import { checkOutputs, writeAtomically } from '../shared/files.js';
import type { OpfFlags } from './flags.js';
import type { NamedGrid } from './inputs.js';

export interface Saved {
  /** What to tell the user about the files. */
  notes: string[];
  failures: string[];
}

const RESUMABLE: OpfStatus[] = ['interrupted', 'time-limit', 'iteration-limit'];

export function checkDestinations(source: string, { out, report, warmStart }: OpfFlags): void {
  if (out === '-' || report === '-') {
    throw new InputError('--out and --report take the name of a file. --json prints to standard output.');
  }
  if (out && !['.json', '.m', ''].includes(extname(out).toLowerCase())) {
    throw new InputError(`Cannot write ${out}: the name for --out must end in .json or .m.`);
  }
  checkOutputs([out, report], [source]);
  // A newer solution may replace the one that it started from, but a report may not.
  if (warmStart) checkOutputs([report], [warmStart]);
}

/** Writes every file that it can, so that one failure does not lose the rest of a long solve. */
export function saveResults({ grid, name }: NamedGrid, solution: OpfSolution, flags: OpfFlags): Saved {
  const { out, report } = flags;
  const saved: Saved = { notes: [], failures: [] };
  const write = (path: string, content: string): boolean => {
    const failure = tryWriting(path, content);
    if (failure) saved.failures.push(failure);
    else saved.notes.push(`Wrote ${path}`);
    return !failure;
  };
  const json = (): string => `${JSON.stringify(solution)}\n`;

  let statePath: string | undefined;
  const writesCase = out !== undefined && extname(out).toLowerCase() === '.m';
  // MATLAB expects a function to have the name of its file.
  if (writesCase) write(out, formatCase({ ...grid, name: parse(out).name }, solution));
  else if (out && write(out, json())) statePath = out;
  if (report) write(report, formatReport(grid, solution, name));

  if (!RESUMABLE.includes(solution.status)) return saved;
  // Ctrl-C also ends whatever reads the JSON through a pipe.
  if (!statePath && (!flags.json || solution.status === 'interrupted')) {
    const { dir, name: stem } = writesCase ? parse(out) : { dir: '', name };
    const places = [join(dir, `${stem}.state.json`), join(tmpdir(), `warptron-${randomUUID()}.state.json`)];
    statePath = places.find((path) => !tryWriting(path, json()));
    if (!statePath) saved.failures.push(`Cannot save the state to ${places.join(' or ')}.`);
  }
  if (statePath)
    saved.notes.push(`The state is saved. To resume, run again with --warm-start ${quoted(statePath)}`);
  return saved;
}

function quoted(path: string): string {
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}

/** The reason, if it fails. */
export function tryWriting(path: string, content: string | Iterable<string>): string | undefined {
  try {
    writeAtomically(path, content);
    return undefined;
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}
