import { type FitLabels, plotFits, type PlottedFit } from '../../formats/plot/fits.js';
import { formatCsv } from '../../formats/table/write.js';
import { counted, fixed, rounded, type Table, textTable } from '../../formats/text/table.js';
import { drawable } from './drawable.js';
import type { Fit, Fits } from './fitter.js';
import type { GroupedTable } from './table.js';

/** How many rows the terminal gets when a file gets them all. */
const PREVIEW_ROWS = 10;
/** The wells of a large plate. */
const MOST_CHARTS = 384;
const MOST_NOTES = 8;
const GROUPS_IN_NOTE = 3;

/** The results of `warptron fit` in each of its forms. */
export class FitReport {
  readonly failures: number;
  private readonly fits: readonly Pick<
    Fit,
    'parameters' | 'standardErrors' | 'rss' | 'points' | 'status' | 'message'
  >[];
  private readonly names: readonly string[];

  constructor(
    private readonly data: GroupedTable,
    fits: Fits,
  ) {
    this.fits = data.groups.map((_, k) => {
      const { parameters, standardErrors, rss, points, status, message } = fits.at(k);
      return { parameters, standardErrors, rss, points, status, message };
    });
    this.names = data.model.parameters;
    this.failures = this.fits.filter(({ status }) => status !== 'converged').length;
  }

  as(format: 'json' | 'csv' | 'tsv'): string {
    const { names, fits, data } = this;
    const { parts, timeAxes } = data;
    if (format === 'json') {
      const byName = (values: number[]): object =>
        Object.fromEntries(names.map((name, k) => [name, values[k]]));
      const entries = fits.map(({ parameters, standardErrors, rss, status }, k) => ({
        group: data.groups[k] || null,
        groups:
          parts && Object.fromEntries(parts.titles.map((title, place) => [title, parts.values[k][place]])),
        parameters: byName(parameters),
        standardErrors: byName(standardErrors),
        rss,
        status,
        inputs: timeAxes.size > 0 ? Object.fromEntries(timeAxes) : undefined,
      }));
      return `${JSON.stringify(entries)}\n`;
    }
    const errors = names.map((name) => `${name}_se`);
    const axes = [...timeAxes.keys()].flatMap((name) => [`${name}_unit`, `${name}_origin`]);
    const titles = [
      'group',
      ...(parts?.titles ?? []),
      ...names,
      ...errors,
      'rss',
      'points',
      'status',
      ...axes,
    ];
    const rows = fits.map((fit, k) => [
      data.groups[k],
      ...(parts?.values[k] ?? []),
      ...fit.parameters,
      ...fit.standardErrors,
      fit.rss,
      fit.points,
      fit.status,
      ...[...timeAxes.values()].flatMap(({ unit, origin }) => [unit, origin]),
    ]);
    return formatCsv(titles, rows, format === 'tsv' ? '\t' : ',');
  }

  cells(mostRows?: number): Table {
    const { names, fits, data } = this;
    const numeric = [...names.flatMap((name) => [name, '±']), 'rss', 'points'].map((title) => ({
      title,
      numeric: true,
    }));
    const rows = fits
      .slice(0, mostRows)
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
    return { columns: [{ title: 'group' }, ...numeric, { title: 'status' }], rows };
  }

  /** Only the first rows, if the file `writtenTo` has them all. */
  lines(writtenTo?: string): string[] {
    const cells = this.cells(writtenTo ? PREVIEW_ROWS : undefined);
    const more = this.fits.length - cells.rows.length;
    return [...textTable(cells), ...(more > 0 ? [`… and ${fixed(more)} more in ${writtenTo}`] : [])];
  }

  /** What a reader of the numbers should know: how the table was read, failures, and standard errors that are lacking. */
  notes(): string[] {
    const { notes, groups } = this.data;
    const byMessage = new Map<string, string[]>();
    this.fits.forEach(({ message }, k) => {
      if (message === 'The fit converged.') return;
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

  /** The first fits, ready to draw. */
  plotted(most: number): { fits: PlottedFit[]; labels: Omit<FitLabels, 'heading'> } {
    const { model, groups, points, inputs, observed, titles } = this.data;
    let end = 0;
    const fits = this.fits
      .slice(0, most)
      .map(({ parameters, standardErrors, status, rss }, k): PlottedFit => {
        const rows = [end, (end += points[k])];
        const values = this.names.map((name, place) => {
          const error = standardErrors[place];
          return `${name} = ${rounded(parameters[place], 5)}${error > 0 ? ` ± ${rounded(error, 2)}` : ''}`;
        });
        return {
          title: `${groups[k] || titles.observed}${status === 'converged' ? '' : ` (${status})`}`,
          values: [...values, `rss = ${rounded(rss, 4)}`],
          observed: observed.subarray(...rows),
          ...drawable(
            model,
            Number.isNaN(rss) ? undefined : parameters,
            model.inputs.map((name) => inputs[name].subarray(...rows)),
          ),
        };
      });
    return { fits, labels: { ...titles, logInput: this.data.hasDoses } };
  }

  plot(formula: string): string {
    const { fits, labels } = this.plotted(MOST_CHARTS);
    const share =
      this.fits.length > fits.length ? `The first ${fits.length} of ${fixed(this.fits.length)} fits: ` : '';
    return plotFits(fits, { ...labels, heading: share + formula });
  }
}
