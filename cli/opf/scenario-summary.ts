import { counted, fixed, printable, type Table, textTable } from '../../api/command/support.js';
import {
  describeSize,
  type PeriodResult,
  type PeriodsSolution,
  type ScenarioResult,
  solvedWithout,
} from '../../api/command/opf.js';
import { paint } from '../shared/terminal.js';
import type { NamedGrid } from './inputs.js';

const MOST_ROWS = 50;
const MOST_NOTES = 10;
const LONGEST_NAME = 40;

const FIGURES = ['Cost $/h', 'Output MW', 'Top price $/MWh', 'Full branches', 'Violation'].map((title) => ({
  title,
  numeric: true,
}));

export function summariseScenarios(
  named: NamedGrid,
  results: readonly ScenarioResult[],
  seconds: number,
): string[] {
  const failed = results.filter(({ status }) => status !== 'converged');
  // Where not all fit, those that failed matter most.
  const kept = new Set([...new Set([...failed, ...results])].slice(0, MOST_ROWS));
  const rows = results
    .filter((result) => kept.has(result))
    .map((result) => [
      short(result.name),
      result.status,
      ...figuresOf(result, result.status === 'converged'),
      result.iterations === undefined ? '' : fixed(result.iterations),
    ]);
  const columns = [
    { title: 'Scenario' },
    { title: 'Status' },
    ...FIGURES,
    { title: 'Iterations', numeric: true },
  ];
  const reasons = failed
    .filter(({ status }) => status !== 'interrupted')
    .map(({ name, message }) => printable(`${short(name)}: ${message}`));
  return [
    heading(named, counted(results.length, 'scenario')),
    '',
    ...tableLines({ columns, rows }, results.length),
    ...(reasons.length > 0 ? [...atMost(reasons), ''] : []),
    ...warningLines(results, []),
    paint(
      failed.length === 0 ? 'green' : 'red',
      `${scenarioVerdict(results)} It took ${fixed(seconds, 1)} s.`,
    ),
  ];
}

export function scenarioVerdict(results: readonly ScenarioResult[]): string {
  const counts = new Map<string, number>();
  for (const { status } of results)
    if (status !== 'converged') counts.set(status, (counts.get(status) ?? 0) + 1);
  const failed = [...counts.values()].reduce((a, b) => a + b, 0);
  const tally = `${fixed(results.length - failed)} of ${counted(results.length, 'scenario')} converged`;
  const kinds = [...counts].map(([status, count]) => `${fixed(count)} ${status}`).join(', ');
  const verdict = failed === 0 ? `${tally}.` : `${tally}, and ${fixed(failed)} did not converge (${kinds}).`;
  return verdict + solvedWithout(results.find(({ omitted }) => omitted)?.omitted ?? [], 'Each');
}

export function summarisePeriods(named: NamedGrid, solution: PeriodsSolution): string[] {
  const { periods, bindingRamps, status, backend } = solution;
  const solved = status === 'converged';
  const rows = periods.slice(0, MOST_ROWS).map((period, index) => {
    const held = bindingRamps.filter((ramp) => solved && ramp.period === index);
    const shown = held
      .slice(0, 4)
      .map(({ generator, change }) => `${generator} ${change < 0 ? 'down' : 'up'}`);
    return [
      short(period.name),
      ...figuresOf(period, solved),
      [...shown, ...(held.length > 4 ? [`${held.length - 4} more`] : [])].join(', '),
    ];
  });
  const figures = [
    ['Status', status],
    ...(solved ? [['Total cost', `${fixed(solution.cost, 2)} $`]] : []),
    ['Largest violation', `${solution.maxViolation.toExponential(1)} per unit`],
    ['Iterations', `${fixed(solution.iterations)}, and ${counted(solution.newtonSteps, 'Newton step')}`],
    ['Time', `${fixed(solution.seconds, 1)} s on ${backend.name} (${backend.precision})`],
  ];
  return [
    heading(named, `${counted(periods.length, 'period')} of ${solution.minutes} min`),
    '',
    ...tableLines(
      { columns: [{ title: 'Period' }, ...FIGURES, { title: 'Generators at a ramp limit' }], rows },
      periods.length,
    ),
    ...textTable({ columns: [{ title: '' }, { title: '' }], rows: figures }),
    '',
    ...warningLines(periods, solution.warnings),
    paint(solved ? 'green' : 'red', printable(solution.message)),
  ];
}

function heading({ grid, name }: NamedGrid, what: string): string {
  return `${paint('bold', printable(name))}: ${describeSize(grid)}; ${what}`;
}

function short(name: string): string {
  return name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;
}

/** The cost of a point that is no solution would only mislead. */
function figuresOf(
  { objective, gen, bus, binding, maxViolation }: Partial<PeriodResult>,
  solved: boolean,
): string[] {
  const violation = maxViolation?.toExponential(1) ?? '';
  if (!solved) return ['', '', '', '', violation];
  return [
    fixed(objective!, 2),
    fixed(
      gen!.reduce((sum, { pg }) => sum + pg, 0),
      1,
    ),
    fixed(
      bus!.reduce((most, { price }) => Math.max(most, price), -Infinity),
      2,
    ),
    fixed(binding!.filter(({ kind }) => kind === 'rateA').length),
    violation,
  ];
}

function tableLines(table: Table, total: number): string[] {
  const [titles, ...rows] = textTable(table);
  const rest =
    total > rows.length
      ? [paint('dim', `and ${fixed(total - rows.length)} more: --out writes them all`)]
      : [];
  return [paint('dim', titles), ...rows, ...rest, ''];
}

/** A warning that several results share is given once. */
function warningLines(
  results: readonly { name: string; warnings?: string[] }[],
  general: readonly string[],
): string[] {
  const owners = new Map<string, string[]>();
  const judged = results.filter(({ warnings }) => warnings);
  for (const { name, warnings } of judged) {
    for (const warning of warnings!)
      owners
        .set(warning, owners.get(warning) ?? [])
        .get(warning)!
        .push(name);
  }
  const particular = [...owners].map(([warning, names]) => {
    const others = names.length > 1 ? ` and ${fixed(names.length - 1)} more` : '';
    return names.length === judged.length ? warning : `${short(names[0])}${others}: ${warning}`;
  });
  return atMost(
    [...general, ...particular].map((warning) => `${paint('yellow', 'warning:')} ${printable(warning)}`),
  );
}

function atMost(lines: string[]): string[] {
  if (lines.length <= MOST_NOTES) return lines;
  return [...lines.slice(0, MOST_NOTES), paint('dim', `and ${fixed(lines.length - MOST_NOTES)} more`)];
}
