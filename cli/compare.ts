import { type Command, InvalidArgumentError, Option } from 'commander';
import { fixed, InputError, textTable } from '../api/command/support.js';
import type { Comparison, Measured } from '../api/compare/compare.js';
import type { Contest, FormulaBox } from '../api/compare/contests.js';
import { positiveInteger, positiveNumber } from './shared/options.js';
import { paint, printJson, printLines, ProgressLine } from './shared/terminal.js';

interface CompareFlags extends FormulaBox {
  formula?: string;
  count?: number;
  backends?: string[];
  threads?: number;
  layout?: 'warp' | 'serial';
  seconds: number;
  json?: boolean;
}

const [defaultProblems, defaultIterations, mostProblems] = [10_000, 40, 10_000_000];
/** Over all problems. Their starts and answers then take 3 GB. */
const mostUnknowns = 200_000_000;

function numberList(text: string): number[] {
  const numbers = text
    .split(',')
    .map((part) => (part.trim() === '' ? NaN : Number(part.replace(/inf(inity)?/i, 'Infinity'))));
  if (numbers.some(Number.isNaN))
    throw new InvalidArgumentError('It must be numbers with commas between them, such as -1,0,inf.');
  return numbers;
}

async function contestOf(source: string | undefined, flags: CompareFlags): Promise<Contest> {
  const { batchContest, formulaWorkload, gridContest, namedWorkload } =
    await import('../api/compare/contests.js');
  const { formula, count = defaultProblems } = flags;
  const batchOf = (workload: ReturnType<typeof namedWorkload>): Contest => {
    const most = Math.min(mostProblems, Math.floor(mostUnknowns / workload.definition.variables));
    if (count > most) throw new InputError(`--count can be at most ${fixed(most)} for this problem.`);
    return batchContest(workload, count);
  };
  if (formula !== undefined && source !== undefined)
    throw new InputError('Give a workload, a case or --formula, and only one of them.');
  if (formula !== undefined) return batchOf(formulaWorkload(formula, flags));
  if (flags.variables ?? flags.lower ?? flags.upper)
    throw new InputError('--variables, --lower and --upper go with --formula.');
  if (source === undefined || /^\w[\w-]*$/.test(source)) return batchOf(namedWorkload(source ?? 'branch'));
  const { grid, name } = await (await import('./opf/inputs.js')).loadGrid(source);
  return gridContest(name, grid, flags.count ?? defaultIterations);
}

function gapText(gap: number | null): string {
  if (gap === null) return '-';
  return gap === 0 ? '0' : gap === Number.MAX_VALUE ? 'infinite' : gap.toExponential(1);
}

function cellsOf(row: Measured): string[] {
  const { backend, software, precision, layout, problems, converged, speedUp, disagreement } = row;
  return [
    software ? `${backend} (software)` : backend,
    precision,
    layout,
    fixed(problems),
    converged === undefined ? '-' : fixed(converged),
    ...[row.compileMs, row.transferMs, row.solveMs].map((ms) => fixed(ms, 1)),
    fixed(row.problemsPerSecond),
    speedUp.toPrecision(3),
    gapText(disagreement),
  ];
}

function linesOf({ title, results, skipped }: Comparison): string[] {
  const figures = [
    'Problems',
    'Converged',
    'Compile ms',
    'Transfer ms',
    'Solve ms',
    'Problems/s',
    'Speed-up',
    'Disagreement',
  ];
  const [heading, ...rows] = textTable({
    columns: [
      ...['Backend', 'Precision', 'Layout'].map((name) => ({ title: name })),
      ...figures.map((name) => ({ title: name, numeric: true })),
    ],
    rows: results.map(cellsOf),
  });
  const notes = [
    'Speed-up and disagreement are against the first row.',
    ...new Set(results.map(({ backend, device }) => `${backend}: ${device}`)),
    ...(results.some(({ software }) => software)
      ? ['A software GPU is emulated on the CPU. Its times say nothing of a real one.']
      : []),
    ...(results.some(({ partial }) => partial)
      ? ['A slow backend ran only a part of the work. --seconds allows it more.']
      : []),
    ...skipped.map(
      ({ backend, precision, reason }) =>
        `Skipped ${backend}${precision ? ` in ${precision}` : ''}: ${reason}`,
    ),
  ];
  return [title, '', paint('bold', heading), ...rows, '', ...notes];
}

async function compare(source: string | undefined, flags: CompareFlags): Promise<void> {
  const contest = await contestOf(source, flags);
  const { compareBackends } = await import('../api/compare/compare.js');
  const { backends, threads, layout, seconds } = flags;
  const progress = new ProgressLine();
  const onStart = (backend: string, precision: string): void =>
    progress.show(`Running ${backend} in ${precision}`);
  const comparison = await compareBackends(contest, { backends, threads, layout, seconds, onStart }).finally(
    () => progress.clear(),
  );
  if (flags.json) printJson(comparison);
  else printLines(linesOf(comparison));
}

export function addCompareCommand(program: Command): void {
  program
    .command('compare')
    .description('run one batch on every available backend and precision: time and agreement')
    .argument(
      '[work]',
      'branch (the default), rosenbrock-N, coupled-N, hs45-N, or a case as "warptron opf" takes it',
    )
    .option('--formula <text>', 'an objective over x[0], x[1] ..., solved from scattered starts')
    .option('--variables <count>', "the formula's variables (default: as its indices tell)", positiveInteger)
    .option('--lower <numbers>', "the formula's lower bounds: one for all, or one each", numberList)
    .option('--upper <numbers>', "the formula's upper bounds", numberList)
    .option(
      '--count <count>',
      `problems (default: ${defaultProblems}), or ADMM iterations of a case (default: ${defaultIterations})`,
      positiveInteger,
    )
    .option('--backends <names>', 'only these, with commas between them; the CPU always runs', (text) =>
      text.split(',').map((name) => name.trim()),
    )
    .option('--threads <count>', 'CPU threads (default: every core)', positiveInteger)
    .addOption(
      new Option('--layout <name>', "WebGPU's layout (default: by the number of variables)").choices([
        'warp',
        'serial',
      ]),
    )
    .option('--seconds <limit>', 'about how long a backend may take for its run', positiveNumber, 5)
    .option('--json', 'print the comparison as JSON')
    .addHelpText(
      'after',
      '\nExamples:\n  warptron compare rosenbrock-8\n  warptron compare --formula "sin(3*x[0]) + (x[0] - x[1])^2" --lower -2 --upper 2\n  warptron compare synthetic:500',
    )
    .action(compare);
}
