/** Reads the cells of an .xlsx workbook as text. A formula gives the value that was saved with it, and is never run. */
import { InputError } from '../../core/errors.js';
import { tidy } from '../table/names.js';
import { mostCells, mostColumns, type Rows, sampleRows, type Sheet, Workbook } from '../table/source.js';
import { Archive, damaged } from './archive.js';
import { formatStored, readStyles, type Style } from './styles.js';

interface Shared {
  readonly strings: readonly string[];
  readonly styles: readonly Style[];
  readonly epoch: number;
}

const mostRows = 2 ** 20;

/** Where each of a part's links leads, by its id and by its kind. */
function linksOf(archive: Archive, part: string): Map<string, string> {
  const folder = part.slice(0, part.lastIndexOf('/') + 1);
  const links = new Map<string, string>();
  archive.visit(`${folder}_rels/${part.slice(folder.length)}.rels`, {
    open(_, { Id, Type = '', Target }) {
      if (!Target) return;
      const path = Target.startsWith('/') ? Target.slice(1) : folder + Target;
      links.set(Id, path).set(Type.slice(Type.lastIndexOf('/') + 1), path);
    },
  });
  return links;
}

/** Gathers the runs of a string, without the guide to its pronunciation. */
class Runs {
  private text = '';
  private last = '';

  close(name: string, text: string): void {
    if (name === 't') this.text += this.last = text;
    if (name === 'rPh') this.text = this.text.slice(0, this.text.length - this.last.length);
  }

  take(): string {
    const { text } = this;
    this.text = '';
    return tidy(
      text.replace(/_x([\da-f]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16))),
    );
  }
}

function readStrings(archive: Archive, path: string): string[] {
  const strings: string[] = [];
  const runs = new Runs();
  archive.visit(path, {
    close: (name, text) => (name === 'si' ? strings.push(runs.take()) : runs.close(name, text)),
  });
  return strings;
}

function textOf(type: string, style: number, value: string, { strings, styles, epoch }: Shared): string {
  if (type === 'b') return value === '1' ? 'TRUE' : 'FALSE';
  if (type === 'n')
    return Number.isFinite(Number(value))
      ? formatStored(Number(value), styles[style] ?? 'number', epoch)
      : value;
  if (type !== 's') return tidy(value);
  const text = strings[Number(value)];
  if (text === undefined) throw damaged('a cell points to a text that is not there');
  return text;
}

function columnOf(reference: string): number {
  return [...(/^[A-Z]{0,4}/.exec(reference)?.[0] ?? '')].reduce(
    (sum, letter) => 26 * sum + letter.charCodeAt(0) - 64,
    0,
  );
}

function readSheet(archive: Archive, path: string, shared: Shared): Rows {
  const rows: string[][] = [];
  const runs = new Runs();
  let [row, column, width, size] = [0, 0, 0, 0];
  let cell = { type: 'n', style: 0, value: '', formula: '' };

  const store = (): void => {
    const { type, style, value, formula } = cell;
    const text =
      type === 'inlineStr'
        ? runs.take()
        : value !== ''
          ? textOf(type, style, value, shared)
          : type === 'str'
            ? ''
            : formula;
    if (text === '') return;
    if (!(Number.isInteger(row) && row >= 1 && row <= mostRows && column <= mostColumns))
      throw damaged('a cell lies outside its sheet');
    const cells = (rows[row - 1] ??= []);
    if ((size += Math.max(0, column - cells.length)) > mostCells)
      throw new InputError(`Row ${row}: a table may have ${mostCells} cells. Split the file.`);
    while (cells.length < column) cells.push('');
    cells[column - 1] = text;
    if (row <= sampleRows) width = Math.max(width, column);
  };
  const isThere = archive.visit(path, {
    open(name, { r, t = 'n', s }) {
      if (name === 'row') [row, column] = [r ? Number(r) : row + 1, 0];
      if (name !== 'c') return;
      column = columnOf(r ?? '') || column + 1;
      cell = { type: t, style: Number(s ?? 0), value: '', formula: '' };
    },
    close(name, text) {
      if (name === 'v') cell.value = text;
      else if (name === 'f') cell.formula = `=${text}`;
      else if (name === 'c') store();
      else runs.close(name, text);
    },
  });
  if (!isThere) throw damaged(`${path} is missing`);
  // The rows that may be the header are as wide as the sheet, as they are in CSV from a spreadsheet.
  const sample = Array.from({ length: Math.min(rows.length, sampleRows) }, (_, place) =>
    rows[place] ? Array.from({ length: width }, (__, at) => rows[place][at] ?? '') : [],
  );
  return {
    delimiter: '',
    sample,
    each: (from, visit) =>
      rows.forEach((cells, place) => place >= from && visit(sample[place] ?? cells, place + 1)),
  };
}

export function readWorkbook(zip: Uint8Array): Workbook {
  const archive = new Archive(zip);
  const main = linksOf(archive, '').get('officeDocument') ?? 'xl/workbook.xml';
  const entries: Readonly<Record<string, string>>[] = [];
  let epoch = 25569;
  if (main.endsWith('.xml'))
    archive.visit(main, {
      open(name, attributes) {
        if (name === 'sheet') entries.push(attributes);
        // Old Macs count days from 1904.
        if (name === 'workbookPr' && /^(1|true)$/.test(attributes.date1904)) epoch -= 1462;
      },
    });
  if (entries.length === 0)
    throw new InputError(
      'The file is a zip archive, and no .xlsx workbook. Unpack it, or save it as .xlsx or CSV.',
    );
  const links = linksOf(archive, main);
  const shared: Shared = {
    strings: readStrings(archive, links.get('sharedStrings') ?? 'xl/sharedStrings.xml'),
    styles: readStyles(archive, links.get('styles') ?? 'xl/styles.xml'),
    epoch,
  };
  const sheets = entries.map((attributes, place): Sheet => {
    const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1] ?? '';
    let rows: Rows | undefined;
    return {
      name: attributes.name ?? String(place + 1),
      isHidden: /hidden/i.test(attributes.state ?? ''),
      rows: () =>
        (rows ??= readSheet(archive, links.get(id) ?? `xl/worksheets/sheet${place + 1}.xml`, shared)),
    };
  });
  return new Workbook(sheets);
}
