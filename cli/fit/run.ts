import { counted, fixed, InputError } from '../../api/command/support.js';
import { type GroupedTable, tableReader } from '../../api/fit/table.js';
import { type BackendOptions, createFitter, type Fits } from '../../api/entries/index.js';
import { EXIT } from '../shared/exit.js';
import { checkOutputs, readInput, STDIN, writeAtomically } from '../shared/files.js';
import { printLines, printNote, ProgressLine } from '../shared/terminal.js';
import type { FitFlags } from './flags.js';
import { FitReport } from './report.js';

/** A ready model's bounds may name parameters that have no start, so this waits for the model. */
function checkBounds(parameters: readonly string[], { lower, upper, fix }: FitFlags): void {
  for (const name of [...(lower?.keys() ?? []), ...(upper?.keys() ?? [])]) {
    if (!parameters.includes(name))
      throw new InputError(
        `${name} has a bound, and is not a parameter. Those are ${parameters.join(', ')}.`,
      );
    const [least, most, held] = [lower?.get(name) ?? -Infinity, upper?.get(name) ?? Infinity, fix?.get(name)];
    if (least > most || least === Infinity || most === -Infinity)
      throw new InputError(`The bounds of ${name}, ${least} and ${most}, leave no room.`);
    if (held !== undefined && (held < least || held > most))
      throw new InputError(`${name} is fixed at ${held}, outside its bounds.`);
  }
}

async function fitTable(table: GroupedTable, flags: FitFlags, progress: ProgressLine): Promise<Fits> {
  const { model, points, inputs, observed, weights } = table;
  const { threads, precision, loss, threshold, absoluteWeights, tolerance, maxIterations } = flags;
  const fitter = await createFitter(model, {
    backend: flags.backend as BackendOptions['backend'],
    threads,
    precision,
  });
  try {
    return await fitter.fit(
      {
        points,
        inputs,
        observed,
        weights,
        start: Object.fromEntries([...(flags.start ?? []), ...(flags.fix ?? [])]),
        lower: Object.fromEntries(flags.lower ?? []),
        upper: Object.fromEntries(flags.upper ?? []),
        fixed: [...(flags.fix?.keys() ?? [])],
      },
      {
        loss,
        threshold,
        absoluteWeights,
        tolerance,
        maxIterations,
        onProgress: ({ done, count }) => progress.show(`Fitted ${fixed(done)} of ${counted(count, 'group')}`),
      },
    );
  } finally {
    await fitter.dispose();
  }
}

function formatOf(path: string, { json }: FitFlags): 'json' | 'csv' | 'tsv' {
  const extension = /\.(json|csv|tsv)$/i.exec(path)?.[1].toLowerCase();
  return (extension as 'json' | 'csv' | 'tsv' | undefined) ?? (json ? 'json' : 'csv');
}

/** Returns the exit status. */
export async function runFit(data: string | undefined, flags: FitFlags): Promise<number> {
  if (data === undefined && process.stdin.isTTY)
    throw new InputError('Name a CSV or TSV file, or pipe one in.');
  if (flags.plot && /\.(png|jpe?g|pdf|html?)$/i.test(flags.plot))
    throw new InputError(`--plot draws SVG, so name the file .svg, and not ${flags.plot}.`);
  const path = data ?? STDIN;
  const read = tableReader({
    model: flags.model,
    started: [...new Set([...(flags.start?.keys() ?? []), ...(flags.fix?.keys() ?? [])])],
    columns: flags.input ?? new Map(),
    y: flags.y,
    group: flags.group,
    weights: flags.weights,
    areCounts: flags.loss === 'poisson',
    encoding: flags.encoding,
    delimiter: flags.delimiter,
    decimal: flags.decimal && (flags.decimal === 'point' ? '.' : ','),
  });
  checkOutputs([flags.out, flags.plot], path === STDIN ? [] : [path]);

  const progress = new ProgressLine();
  let report: FitReport;
  try {
    progress.show('Reading the table');
    const table = await readInput(path, read);
    checkBounds(table.model.parameters, flags);
    report = new FitReport(table, await fitTable(table, flags, progress));
  } finally {
    progress.clear();
  }

  if (flags.out) writeAtomically(flags.out, report.as(formatOf(flags.out, flags)));
  if (flags.plot) writeAtomically(flags.plot, report.plot(flags.model));
  if (flags.json || flags.csv) process.stdout.write(report.as(flags.json ? 'json' : 'csv'));
  else printLines(report.table(flags.out));
  for (const note of report.notes()) printNote(note);
  return report.failures === 0 ? EXIT.solved : EXIT.notConverged;
}
