/** Fits the user's formula to the user's table, as `warptron fit` does. */
import type { Contest } from '../../api/compare/contests.js';
import { type BackendOptions, createFitter, type FitInput } from '../../api/entries/index.js';
import { FitReport } from '../../api/fit/table-report.js';
import { type GroupedTable, tableReader } from '../../api/fit/table.js';
import { fitChart } from '../../formats/plot/fits.js';
import { openTable } from '../../formats/table/open.js';
import { FieldError, type Job, type TableInput } from '../protocol.js';
import { blame } from './blame.js';

const mostShown = 384;

/** Reads `a = 1, tau = 2`. */
function assignments(text: string, field: string, example: string): [name: string, value: string][] {
  const parts = text.split(/[,;](?=[^,;=]*=)/).filter((part) => part.trim() !== '');
  return parts.map((part) => {
    const [name, ...rest] = part.split('=').map((side) => side.trim());
    if (name === '' || !rest[0]) throw new FieldError(`Write it as ${example}.`, field);
    return [name, rest.join('=')];
  });
}

function startOf(text: string): Record<string, number> {
  const entries = assignments(text, 'fit-start', 'a = 1, tau = 2.5').map(([name, value]) => {
    if (Number.isFinite(Number(value))) return [name, Number(value)];
    throw new FieldError(`The start of ${name} must be a number, such as 2.5.`, 'fit-start');
  });
  return Object.fromEntries(entries);
}

async function prepare({
  source,
  formula,
  start: startText,
  inputs,
  y,
  group,
  reading,
}: TableInput): Promise<{ table: GroupedTable; start: Record<string, number> }> {
  const start = startOf(startText);
  const columns = new Map(assignments(inputs, 'fit-inputs', 't = Time'));
  const list = (text: string): string[] | undefined => (text.trim() === '' ? undefined : [text]);
  let read: ReturnType<typeof tableReader>;
  try {
    read = tableReader({
      ...reading,
      model: formula,
      started: Object.keys(start),
      columns,
      y: list(y),
      group: list(group),
      areCounts: false,
    });
  } catch (error) {
    blame('fit-formula', error);
  }
  const isText = typeof source === 'string';
  try {
    return { table: read(await openTable(isText ? source : await source.arrayBuffer())), start };
  } catch (error) {
    blame(isText ? 'fit-table' : 'fit-file', error, isText ? '' : `${source.name}: `);
  }
}

/** The first `count` fits. */
function batchOf(
  { points, inputs, observed }: GroupedTable,
  start: Record<string, number>,
  count: number,
): FitInput {
  const lengths = points.subarray(0, count);
  const end = lengths.reduce((sum, length) => sum + length, 0);
  const cut = Object.entries(inputs).map(([name, values]) => [name, values.subarray(0, end)]);
  return { points: lengths, inputs: Object.fromEntries(cut), observed: observed.subarray(0, end), start };
}

export const fitTable: Job<'table'> = async (input) => {
  const { table, start } = await prepare(input);
  const fitter = await createFitter(table.model, {
    backend: input.backend,
    precision: input.precision,
  } as BackendOptions);
  try {
    const count = table.groups.length;
    const report = new FitReport(table, await fitter.fit(batchOf(table, start, count)));
    const { fits, labels } = report.plotted(mostShown);
    return {
      backend: fitter.backend,
      count,
      failures: report.failures,
      fits: fits.map((fit) => ({ chart: fitChart(fit, labels, 120), values: fit.values })),
      cells: report.cells(mostShown),
      notes: report.notes(),
      csv: report.as('csv'),
    };
  } finally {
    await fitter.dispose();
  }
};

export async function tableContestOf(input: TableInput): Promise<Contest> {
  const { table, start } = await prepare(input);
  return {
    title: `The table, ${table.groups.length} fits`,
    size: table.groups.length,
    async enter(options) {
      const fitter = await createFitter(table.model, options);
      return {
        async run(size, signal) {
          const fits = await fitter.fit(batchOf(table, start, size), { signal });
          return { problems: size, converged: size - fits.failed.length, values: fits.parameters };
        },
        dispose: () => fitter.dispose(),
      };
    },
  };
}
