/** The tab that fits a table. */
import plate from '../../examples/data/plate.tsv?raw';
import type { TableInput, TableResult } from '../protocol.js';
import type { Demo } from './demo.js';
import { byId, chartElement, downloadButton, element, note, table, valueOf } from './dom.js';
import { whole } from './format.js';

function viewOf({ count, fits, cells, notes, csv }: TableResult): HTMLElement[] {
  const detail = element('div', { className: 'detail' });
  const names = cells.rows.map(([name], k) => new Option(name, String(k)));
  const chooser = element('select', { id: 'shown-fit', ariaLabel: 'The fit to draw' }, ...names);
  chooser.onchange = () => {
    const { chart, values } = fits[Number(chooser.value)];
    const list = element('div', {}, ...values.map((text) => element('p', {}, text)));
    detail.replaceChildren(chartElement(chart), list);
  };
  chooser.dispatchEvent(new Event('change'));
  const more =
    count > fits.length ? [`These are the first ${whole(fits.length)}. The saved file has them all.`] : [];
  return [
    detail,
    element('div', { className: 'buttons' }, chooser, downloadButton('Save as CSV', 'fits.csv', csv)),
    ...[...notes, ...more].map(note),
    table(
      'Fits',
      cells.columns.map(({ title }) => title),
      cells.rows,
    ),
  ];
}

export function tableDemo(runNow: () => void): Demo {
  const text = byId<HTMLTextAreaElement>('fit-table');
  const chooser = byId<HTMLInputElement>('fit-file');
  let own: File | undefined;
  text.value = plate;
  text.oninput = () => {
    own = undefined;
    text.placeholder = '';
  };

  function useFile(file: File): void {
    own = file;
    Object.assign(text, { value: '', placeholder: `${file.name} is in use. Paste a table to replace it.` });
    runNow();
  }
  chooser.onchange = () => {
    if (chooser.files?.[0]) useFile(chooser.files[0]);
    // So that the same file, once mended, can be chosen again.
    chooser.value = '';
  };

  const input = async (): Promise<TableInput> => {
    const given = [
      'decimal',
      'dates',
      'clock',
      'layout',
      'sheet',
      'encoding',
      'header',
      'timeUnit',
      'timeOrigin',
    ].flatMap((name) => {
      const value = valueOf(`fit-${name}`).trim();
      return value === '' ? [] : [[name, name === 'header' ? Number(value) : value]];
    });
    return {
      kind: 'table',
      source: own ?? text.value,
      formula: valueOf('fit-formula'),
      start: valueOf('fit-start'),
      inputs: valueOf('fit-inputs'),
      y: valueOf('fit-y'),
      group: valueOf('fit-group'),
      reading: Object.fromEntries(given),
    };
  };

  return {
    input,
    useFile,
    async run({ library, choice }) {
      const result = await library.ask('table', { ...(await input()), ...choice });
      byId('table-view').replaceChildren(...viewOf(result));
      const { backend, count, failures } = result;
      return { backend, text: `${whole(count - failures)} of ${whole(count)} fits converged.` };
    },
  };
}
