/** The tab of optimal power flow. */
import type { OpfProgress } from '../../api/entries/opf.js';
import { PALETTE, type Series } from '../../formats/plot/chart.js';
import type { GridInput, GridResult } from '../protocol.js';
import type { Demo } from './demo.js';
import { byId, chartElement, downloadButton, element, note, valueOf } from './dom.js';
import { short, whole } from './format.js';

/** Newton steps after the last iteration can leave the `end` far below the curve. */
function progressCharts(history: OpfProgress[], tolerance: number, end?: GridResult): Element[] {
  const iterations = history.map(({ iteration }) => iteration);
  const curve = (field: keyof OpfProgress, label?: string): Series => ({
    label,
    style: 'line',
    x: iterations,
    y: history.map((step) => step[field]),
  });
  const x = { label: 'ADMM iteration', whole: true, include: [0] };
  const goal: Series = {
    label: 'tolerance',
    style: 'dashes',
    x: [0, iterations.at(-1) ?? 1],
    y: [tolerance, tolerance],
  };
  const errors = [
    curve('maxViolation', 'violation'),
    curve('primalResidual', 'consensus'),
    curve('dualResidual', 'dual'),
    goal,
  ];
  if (end)
    errors.push({
      label: 'final',
      style: 'points',
      colour: PALETTE[0],
      x: [end.iterations],
      y: [end.maxViolation],
    });
  return [
    chartElement({
      title: 'Convergence',
      x,
      y: { label: 'Per unit, or relative', log: true },
      series: errors,
    }),
    chartElement({ title: 'Cost', x, y: { label: '$/h' }, series: [curve('objective')] }),
  ];
}

function outcomeOf({
  name,
  figures,
  warnings,
  charts,
  report,
  solvedCase,
  status,
}: GridResult): HTMLElement[] {
  const entries = figures.flatMap(([label, text]) => [element('dt', {}, label), element('dd', {}, text)]);
  const downloads = [downloadButton('Save the report', `${name}.html`, report)];
  if (status === 'converged')
    downloads.push(downloadButton('Save the solved case', `${name}_solved.m`, solvedCase));
  return [
    element('dl', {}, ...entries),
    ...warnings.map((warning) => note(`Warning: ${warning}`)),
    element('div', { className: 'buttons' }, ...downloads),
    element('div', { className: 'charts' }, ...charts.map(chartElement)),
  ];
}

export function gridDemo(runNow: () => void): Demo {
  const grids = byId<HTMLSelectElement>('case');
  const chooser = byId<HTMLInputElement>('case-file');
  const ownOption = new Option('', 'file');
  let own: File;

  function useFile(file: File): void {
    own = file;
    ownOption.text = file.name;
    grids.append(ownOption);
    ownOption.selected = true;
    runNow();
  }
  chooser.onchange = () => {
    if (chooser.files?.[0]) useFile(chooser.files[0]);
    // So that the same file, once mended, can be chosen again.
    chooser.value = '';
  };

  const input = async (): Promise<GridInput> => ({
    kind: 'grid',
    source: ownOption.selected ? own : Number(grids.value),
    tolerance: Number(valueOf('tolerance')),
    newton: byId<HTMLInputElement>('newton').checked,
  });

  return {
    input,
    useFile,
    async run({ library, choice, show }) {
      const view = byId('grid-view');
      const settings = await input();
      const charts = element('div', { className: 'charts' });
      const history: OpfProgress[] = [];
      const result = await library.ask('grid', { ...settings, ...choice }, (update) => {
        if (typeof update === 'string') return view.replaceChildren(element('h2', {}, update), charts);
        history.push(...update);
        const last = history.at(-1);
        if (!last) return;
        charts.replaceChildren(...progressCharts(history, settings.tolerance));
        show(
          `Iteration ${whole(last.iteration)}: the worst violation is ${short(last.maxViolation, 2)} per unit.`,
        );
      });
      charts.replaceChildren(...progressCharts(history, settings.tolerance, result));
      view.append(...outcomeOf(result));
      return { backend: result.backend, text: result.message };
    },
  };
}
