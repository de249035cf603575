/** `opf --scenarios`, with or without `--periods`. */
import { extname } from 'node:path';
import { fixed, InputError, WarptronError } from '../../api/command/support.js';
import { formatResults, type ScenarioResult, settingsOf } from '../../api/command/opf.js';
import {
  type OpfOptions,
  parseScenarios,
  type Scenario,
  solvePeriods,
  solveScenarios,
} from '../../api/entries/opf.js';
import { openTable } from '../../formats/table/open.js';
import { EXIT } from '../shared/exit.js';
import { checkOutputs, readInput, STDIN } from '../shared/files.js';
import { withInterrupt } from '../shared/interrupt.js';
import { printError, printLines, printNote } from '../shared/terminal.js';
import type { OpfFlags } from './flags.js';
import { loadGrid, loadWarmStart, type NamedGrid } from './inputs.js';
import { tryWriting } from './outputs.js';
import { showProgress } from './run.js';
import { scenarioVerdict, summarisePeriods, summariseScenarios } from './scenario-summary.js';
import type { SetUp } from './set-up.js';

const VERSION = 1;
const DELIMITERS: Record<string, string | undefined> = { '.csv': ',', '.tsv': '\t' };

interface Job {
  named: NamedGrid;
  scenarios: Scenario[];
  flags: OpfFlags;
  options: OpfOptions;
  setUp: SetUp;
}

interface Finished {
  json(): Iterable<string>;
  rows: ScenarioResult[];
  summary: string[];
  verdict: string;
}

/** Returns the exit status. */
export async function runScenarios(
  source: string,
  tablePath: string,
  flags: OpfFlags,
  setUp: SetUp,
): Promise<number> {
  const { out, decimal, encoding, sheet, dates, backend, threads } = flags;
  checkPaths([source, tablePath, ...(flags.warmStart ? [flags.warmStart] : [])], out);
  setUp.begin(`Reading ${source}`);
  const named = await loadGrid(source);
  const mark = decimal && (decimal === 'comma' ? ',' : '.');
  const { scenarios, warnings } = await readInput(tablePath, async (bytes) =>
    parseScenarios(await openTable(bytes), { decimal: mark, encoding, sheet, dates }),
  );
  // Before the solve, since a misspelt column makes it a waste of time.
  setUp.progress.clear();
  for (const warning of warnings) printNote(`warning: ${warning}`);

  const { finished, failure } = await withInterrupt(async (interrupt) => {
    const options = { ...settingsOf(flags), backend, threads, interrupt };
    const job = { named, scenarios, flags, options, setUp };
    setUp.begin(`Preparing ${named.name}`);
    const result = await (flags.periods ? asPeriods(job) : asScenarios(job)).finally(() =>
      setUp.progress.clear(),
    );
    return { finished: result, failure: out && save(out, named, result) };
  });

  const solved = finished.rows.every(({ status }) => status === 'converged');
  if (flags.json) for (const piece of finished.json()) process.stdout.write(piece);
  else printLines(finished.summary);
  if (flags.json && !solved) printNote(finished.verdict);
  if (failure) printError(failure);
  else if (out) printNote(`Wrote ${out}`);
  if (failure) return EXIT.badInput;
  return solved ? EXIT.solved : EXIT.notConverged;
}

function checkPaths(inputs: string[], out: string | undefined): void {
  if (inputs.filter((path) => path === STDIN).length > 1)
    throw new InputError('Only one of the case, --scenarios and --warm-start can come from standard input.');
  if (out === '-') throw new InputError('--out takes the name of a file. --json prints to standard output.');
  if (out && !['.json', '', ...Object.keys(DELIMITERS)].includes(extname(out).toLowerCase()))
    throw new InputError(
      `Cannot write ${out}: with --scenarios, the name for --out must end in .json, .csv or .tsv.`,
    );
  checkOutputs([out], inputs);
}

async function asScenarios({ named, scenarios, flags, options, setUp }: Job): Promise<Finished> {
  const { progress } = setUp;
  setUp.end();
  const began = performance.now();
  const ended = new Map<number, ScenarioResult>();
  const results = await solveScenarios(named.grid, scenarios, {
    ...options,
    backend: await backendOf(flags),
    warmStart: flags.warmStart === undefined ? undefined : await loadWarmStart(flags.warmStart),
    onResult: (result, index) =>
      progress.show(`${fixed(ended.set(index, result).size)} of ${fixed(scenarios.length)} scenarios`),
  }).catch((error: unknown) => {
    // A device or a cluster that fails late does not take the finished solves with it.
    if (!(error instanceof WarptronError) || ![...ended.values()].some(({ bus }) => bus)) throw error;
    progress.clear();
    printError(error.message);
    return scenarios.map(
      ({ name }, index): ScenarioResult =>
        ended.get(index) ?? {
          name: name ?? String(index + 1),
          status: 'interrupted',
          message: error.message,
        },
    );
  });
  const seconds = (performance.now() - began) / 1000;
  return {
    json: () => jsonPieces({ seconds }, 'scenarios', results),
    rows: results,
    summary: summariseScenarios(named, results, seconds),
    verdict: scenarioVerdict(results),
  };
}

async function backendOf({ backend, redis, queue }: OpfFlags): Promise<OpfOptions['backend']> {
  if (redis === undefined) return backend;
  const { clusterBackend } = await import('../../api/entries/cluster.js');
  return clusterBackend({ redis: redis === true ? undefined : redis, queue });
}

async function asPeriods({ named, scenarios, flags, options, setUp }: Job): Promise<Finished> {
  const solution = await solvePeriods(named.grid, scenarios, {
    ...options,
    minutes: flags.periodMinutes,
    rampPercent: flags.ramp,
    timeLimit: setUp.timeLeft,
    onProgress: (step) => showProgress(setUp, step),
  });
  const { periods, ...overall } = solution;
  const { status, message, iterations } = overall;
  if (flags.json) for (const warning of solution.warnings) printNote(`warning: ${warning}`);
  return {
    json: () => jsonPieces(overall, 'periods', periods),
    rows: periods.map((period) => ({ ...period, status, message, iterations })),
    summary: summarisePeriods(named, solution),
    verdict: message,
  };
}

/** Thousands of results for a large grid are longer than the longest string. */
function* jsonPieces(head: object, key: string, items: readonly object[]): Iterable<string> {
  yield `${JSON.stringify({ version: VERSION, ...head }).slice(0, -1)},"${key}":[`;
  for (const [at, item] of items.entries()) yield `${at === 0 ? '' : ','}${JSON.stringify(item)}`;
  yield ']}\n';
}

/** The reason, if it fails. */
function save(path: string, { grid }: NamedGrid, { json, rows }: Finished): string | undefined {
  const delimiter = DELIMITERS[extname(path).toLowerCase()];
  return tryWriting(path, delimiter ? formatResults(grid, rows, delimiter) : json());
}
