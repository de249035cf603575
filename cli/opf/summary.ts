import { printable, textTable } from '../../api/command/support.js';
import { describeSize, keyFigures, sections, type OpfSolution } from '../../api/command/opf.js';
import { paint } from '../shared/terminal.js';
import type { NamedGrid } from './inputs.js';

const MOST_ROWS = 6;

/** The verdict comes last, where the eye lands when the command ends. */
export function summarise({ grid, name }: NamedGrid, solution: OpfSolution): string[] {
  const tables = sections(grid, solution, MOST_ROWS).flatMap(({ title, table, note }) => {
    const [heading, ...rows] = textTable(table);
    const lines = [paint('dim', heading), ...rows, ...(note ? [paint('dim', note)] : [])];
    return [paint('bold', title), ...lines.map((line) => `  ${line}`), ''];
  });
  return [
    `${paint('bold', printable(name))}: ${describeSize(grid)}`,
    '',
    ...tables,
    ...textTable({ columns: [{ title: '' }, { title: '' }], rows: keyFigures(grid, solution) }),
    '',
    ...solution.warnings.map((warning) => `${paint('yellow', 'warning:')} ${warning}`),
    paint(solution.status === 'converged' ? 'green' : 'red', solution.message),
  ];
}
