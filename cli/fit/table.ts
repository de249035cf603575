import { counted, fixed, InputError } from '../../api/command/support.js';
import { FitReport } from '../../api/fit/table-report.js';
import { type GroupedTable, tableReader } from '../../api/fit/table.js';
import { openTable } from '../../formats/table/open.js';
import { EXIT } from '../shared/exit.js';
import { checkOutputs, writeAtomically } from '../shared/files.js';
import { printLines, printNote } from '../shared/terminal.js';
import { modelRequest, refuseFlags, type Run, withFitter } from './fitting.js';
import type { FitFlags } from './flags.js';

function formatOf(path: string, { json }: FitFlags): 'json' | 'csv' | 'tsv' {
  const extension = /\.(json|csv|tsv)$/i.exec(path)?.[1].toLowerCase();
  return (extension as 'json' | 'csv' | 'tsv' | undefined) ?? (json ? 'json' : 'csv');
}

/** Checks the flags at once, and returns what reads a file's bytes. */
export function tableParser(flags: FitFlags): (bytes: Uint8Array) => Promise<GroupedTable> {
  const read = tableReader({
    ...flags,
    ...modelRequest(flags),
    missing: flags.missing ?? [],
    areCounts: flags.loss === 'poisson',
    decimal: flags.decimal && (flags.decimal === 'point' ? '.' : ','),
  });
  return async (bytes) => read(await openTable(bytes));
}

/** Returns the exit status. */
export async function fitTable(table: GroupedTable, { inputFiles, flags, progress }: Run): Promise<number> {
  refuseFlags(flags, ['mask', 'axis'], 'is for an image, and the data are a table');
  if (flags.plot && /\.(png|jpe?g|pdf|html?)$/i.test(flags.plot))
    throw new InputError(`--plot draws SVG, so name the file .svg, and not ${flags.plot}.`);
  if (flags.out && /\.xlsx?$/i.test(flags.out))
    throw new InputError(`--out writes CSV, TSV or JSON, so name the file .csv, and not ${flags.out}.`);
  checkOutputs([flags.out, flags.plot], inputFiles);

  const { model, points, inputs, observed, weights } = table;
  const fits = await withFitter(model, flags, (fit) =>
    fit({ points, inputs, observed, weights }, ({ done, count }) =>
      progress.show(`Fitted ${fixed(done)} of ${counted(count, 'group')}`),
    ),
  );
  const report = new FitReport(table, fits);
  progress.clear();

  if (flags.out) writeAtomically(flags.out, report.as(formatOf(flags.out, flags)));
  if (flags.plot) writeAtomically(flags.plot, report.plot(flags.model));
  if (flags.json || flags.csv) process.stdout.write(report.as(flags.json ? 'json' : 'csv'));
  else printLines(report.lines(flags.out));
  for (const note of report.notes()) printNote(note);
  return report.failures === 0 ? EXIT.solved : EXIT.notConverged;
}
