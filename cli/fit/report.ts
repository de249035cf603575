import { counted, fixed, textTable } from '../../api/command/support.js';
import { formatCsv, type GroupedTable, plotFits, type PlottedFit, readyModel } from '../../api/fit/table.js';
import { type Fit, type Fits, models } from '../../api/entries/index.js';

/** How many rows the terminal gets when a file gets them all. */
const PREVIEW_ROWS = 10;
const MOST_CHARTS = 24;
const MOST_NOTES = 8;
const GROUPS_IN_NOTE = 3;

function rounded(value: number, digits: number): string {
  if (Number.isNaN(value)) return '–';
  const size = Math.abs(value);
  if (size === 0) return '0';
  return size < 1e-4 || size >= 1e6
    ? value.toExponential(digits - 1)
    : String(Number(value.toPrecision(digits)));
}

/** The results of `warptron fit` in each of its forms. */
export class FitReport {
  readonly failures: number;
  private readonly fits: readonly Fit[];
  private readonly names: readonly string[];

  constructor(
    private readonly data: GroupedTable,
    fits: Fits,
  ) {
    this.fits = data.groups.map((_, k) => fits.at(k));
    this.names = data.model.parameters;
    this.failures = this.fits.filter(({ status }) => status !== 'converged').length;
  }

  as(format: 'json' | 'csv' | 'tsv'): string {
    const { names, fits, data } = this;
    if (format === 'json') {
      const byName = (values: number[]): object =>
        Object.fromEntries(names.map((name, k) => [name, values[k]]));
      const entries = fits.map(({ parameters, standardErrors, rss, status }, k) => ({
        group: data.groups[k] || null,
        parameters: byName(parameters),
        standardErrors: byName(standardErrors),
        rss,
        status,
      }));
      return `${JSON.stringify(entries)}\n`;
    }
    const titles = ['group', ...names, ...names.map((name) => `${name}_se`), 'rss', 'points', 'status'];
    const rows = fits.map((fit, k) => [
      data.groups[k],
      ...fit.parameters,
      ...fit.standardErrors,
      fit.rss,
      fit.points,
      fit.status,
    ]);
    return formatCsv(titles, rows, format === 'tsv' ? '\t' : ',');
  }

  /** Only the first rows, if the file `writtenTo` has them all. */
  table(writtenTo?: string): string[] {
    const { names, fits, data } = this;
    const numeric = [...names.flatMap((name) => [name, '±']), 'rss', 'points'].map((title) => ({
      title,
      numeric: true,
    }));
    const rows = fits
      .slice(0, writtenTo ? PREVIEW_ROWS : undefined)
      .map((fit, k) => [
        data.groups[k] || 'all',
        ...names.flatMap((_, place) => [
          rounded(fit.parameters[place], 6),
          rounded(fit.standardErrors[place], 3),
        ]),
        rounded(fit.rss, 4),
        String(fit.points),
        fit.status,
      ]);
    const lines = textTable({ columns: [{ title: 'group' }, ...numeric, { title: 'status' }], rows });
    if (rows.length < fits.length)
      lines.push(`… and ${fixed(fits.length - rows.length)} more in ${writtenTo}`);
    return lines;
  }

  /** What a reader of the numbers should know: how the table was read, failures, and standard errors that are lacking. */
  notes(): string[] {
    const { notes, groups } = this.data;
    const byMessage = new Map<string, string[]>();
    this.fits.forEach(({ status, message, standardErrors }, k) => {
      if (status === 'converged' && !standardErrors.some(Number.isNaN)) return;
      if (!byMessage.has(message)) byMessage.set(message, []);
      byMessage.get(message)!.push(groups[k].slice(0, 40));
    });
    const remarks = [...byMessage].slice(0, MOST_NOTES).map(([message, names]) => {
      const more = names.length > GROUPS_IN_NOTE ? ` and ${fixed(names.length - GROUPS_IN_NOTE)} more` : '';
      return names[0] === '' ? message : `${names.slice(0, GROUPS_IN_NOTE).join(', ')}${more}: ${message}`;
    });
    return [
      ...notes,
      ...remarks,
      ...(this.failures > 0 && groups.length > 1
        ? [`${fixed(this.failures)} of ${counted(groups.length, 'fit')} did not converge.`]
        : []),
    ];
  }

  plot(formula: string): string {
    const { model, groups, points, inputs, observed, titles } = this.data;
    let end = 0;
    const plotted = this.fits.slice(0, MOST_CHARTS).map(({ parameters, status, rss }, k): PlottedFit => {
      const rows = [end, (end += points[k])];
      return {
        title: `${groups[k] || titles.observed}${status === 'converged' ? '' : ` (${status})`}`,
        inputs: model.inputs.map((name) => inputs[name].subarray(...rows)),
        observed: observed.subarray(...rows),
        predict: Number.isNaN(rss) ? undefined : (point) => model.predict(parameters, point),
      };
    });
    const share =
      groups.length > plotted.length ? `The first ${plotted.length} of ${fixed(groups.length)} groups: ` : '';
    return plotFits(plotted, {
      ...titles,
      heading: share + formula,
      logInput: readyModel(formula) === models.logistic,
    });
  }
}
