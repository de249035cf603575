/** Reads tables as people and instruments save them. What could be read in two ways is refused or noted, with its place. */
import { InputError } from '../../core/errors.js';
import { Body, type BodyOptions } from './body.js';
import { readByRows } from './by-rows.js';
import { type CellOptions, type Contents, DataTable } from './data-table.js';
import { delimitedRows } from './delimited.js';
import { compare, findLayout, type HeaderOptions, type Layout } from './header.js';
import { listed, matchingTitles, quoted } from './names.js';
import { screen } from './screen.js';
import { type Rows, sampleRows, type Sheet, type TableSource, Workbook } from './source.js';

export interface TableOptions extends HeaderOptions, BodyOptions, CellOptions {
  /** One character. Default: whichever of tab, semicolon, comma, bar and spaces fits. */
  readonly delimiter?: string;
  /** A workbook's sheet, by its name or its number. Default: the first that has the expected names. */
  readonly sheet?: string;
}

interface Found {
  readonly rows: Rows;
  readonly layout: Layout;
  readonly notes: readonly string[];
}

function inText(readings: readonly Rows[], options: TableOptions): Found {
  return readings
    .map((rows) => ({ rows, layout: findLayout(rows, options), notes: [] }))
    .reduce((best, next) => (compare(next.layout.scores, best.layout.scores) > 0 ? next : best));
}

function sheetNamed(sheets: readonly Sheet[], name: string): Sheet {
  const names = sheets.map((sheet) => sheet.name);
  const sheet = sheets[matchingTitles(names, name)[0] ?? Number(name) - 1];
  if (sheet) return sheet;
  throw new InputError(`There is no sheet ${quoted(name)}. The workbook has ${listed(names, 20)}.`);
}

function inWorkbook({ sheets }: Workbook, options: TableOptions): Found {
  const offered = options.sheet
    ? [sheetNamed(sheets, options.sheet)]
    : sheets.filter(({ isHidden }) => !isHidden);
  const filled = offered
    .map((sheet) => ({ name: sheet.name, rows: sheet.rows() }))
    .filter(({ rows }) => rows.sample.some((cells) => cells.some(Boolean)))
    .map((sheet) => ({ ...sheet, layout: findLayout(sheet.rows, options) }));
  if (filled.length === 0)
    throw new InputError(
      `The ${options.sheet ? 'sheet' : 'workbook'} is empty in its first ${sampleRows} rows.`,
    );
  const best = filled.reduce((one, next) => (next.layout.scores[0] > one.layout.scores[0] ? next : one));
  const others = filled.filter((sheet) => sheet !== best).map(({ name }) => name);
  const note = `Read the sheet ${quoted(best.name)}. For ${listed(others)}, add --sheet NAME.`;
  return { ...best, notes: others.length > 0 ? [note] : [] };
}

/** Reads from a row that may lie past the sample. */
function from(rows: Rows, start: number): Rows {
  if (start < rows.sample.length) return rows;
  return {
    ...rows,
    each: (_, visit) =>
      rows.each(
        rows.sample.length - 1,
        (cells, number, fault) => number > start && visit(cells, number, fault),
      ),
  };
}

function contentsOf(rows: Rows, { start, form }: Layout, options: TableOptions): Contents {
  if (form === 'rows') return readByRows(rows, start);
  const body = new Body(rows.delimiter, form === 'columns', options, rows.sample[start - 1]);
  rows.each(start, (cells, number, fault) => body.take(cells, number, fault));
  return screen(body.finish(), options.isSeries ?? false);
}

export function readTable(source: TableSource, options: TableOptions = {}): DataTable {
  if (options.sheet !== undefined && !(source instanceof Workbook))
    throw new InputError('--sheet is for an .xlsx workbook, and this is text.');
  const { rows, layout, notes } =
    source instanceof Workbook
      ? inWorkbook(source, options)
      : inText(delimitedRows(source, options.delimiter), options);
  const contents = contentsOf(from(rows, layout.start), layout, options);
  return new DataTable({ ...contents, notes: [...notes, ...contents.notes] }, rows.delimiter, options);
}
