/** Groups of whole scenarios as plain, versioned JSON: what a cluster's client sends, and what its workers do with it. */
import { BackendError, InputError } from '../../core/errors.js';
import { describeRelease, release } from '../../core/release.js';
import type { Grid } from '../../problems/acopf/case/grid.js';
import { sideTables } from '../../problems/acopf/case/side-tables.js';
import { applyScenario } from '../../problems/acopf/scenarios/apply.js';
import type { Scenario } from '../../problems/acopf/scenarios/scenario.js';
import { NOT_BEGUN, type Outcome, refusal } from '../../problems/acopf/scenarios/solve-scenario.js';
import type { OpfOptions } from '../../problems/acopf/solution.js';
import { checkKeys, describe } from '../checks.js';
import { settingKeys, settingsOf } from './options.js';
import { checkRun, type ScenarioRun, type TakeOutcome } from './scenario-run.js';
import { solveHere } from './scenario-threads.js';

const VERSION = 1;
/** A group has about this many rows of results, so that its solves outweigh its compiling and its answer stays small. */
const GROUP_ROWS = 10_000;
/** Smaller groups than that spread a short list over up to this many workers. */
const LEAST_GROUPS = 16;
const [MOST_SCENARIOS, MOST_ROWS] = [256, 1_000_000];

/** A backend that has `solveScenarioGroup` run elsewhere. */
export interface ScenarioCarrier {
  /** Calls `onAnswer` once for each job, in any order, and resolves when all are in. */
  carryScenarios(
    jobs: readonly unknown[],
    options: { signal?: AbortSignal; onAnswer(index: number, answer: unknown): void },
  ): Promise<void>;
}

export function isCarrier(backend: unknown): backend is ScenarioCarrier {
  return typeof (backend as Partial<ScenarioCarrier> | undefined)?.carryScenarios === 'function';
}

/** A worker's side. A job that is malformed or too large throws an `InputError`. */
export async function solveScenarioGroup(
  job: unknown,
  machine: Pick<OpfOptions, 'backend' | 'threads' | 'signal'> = {},
): Promise<unknown> {
  const { version, release: callers } = Object(job) as { version?: unknown; release?: unknown };
  if (callers !== undefined && callers !== release)
    throw new InputError(
      `The scenarios come from ${describeRelease(callers)}, and this worker runs ${describeRelease(release)}.`,
    );
  if (version !== VERSION)
    throw new InputError(
      `The group of scenarios has version ${describe(version)}, and this warptron reads version ${VERSION}.`,
    );
  checkKeys('a group of scenarios', job, ['version', 'release', 'grid', 'scenarios', 'settings']);
  const { grid, scenarios, settings } = decode(job) as {
    grid: Grid;
    scenarios: Scenario[];
    settings: OpfOptions;
  };
  checkKeys('the settings of a group of scenarios', settings, [...settingKeys, 'warmStart']);
  checkKeys('the grid of a group of scenarios', grid, [
    'baseMVA',
    'bus',
    'gen',
    'branch',
    'gencost',
    'dcline',
    'toggles',
    'extras',
  ]);
  checkSize(grid, scenarios?.length);

  const outcomes: Outcome[] = [];
  await solveHere(checkRun(grid, scenarios, { ...settings, ...machine }), (outcome) =>
    outcomes.push(outcome),
  );
  // A caller of the first release does not say which it is, and cannot ask.
  const note = `Solved by a worker of ${describeRelease(release)}, which is newer than the caller. A local solve may differ.`;
  if (callers === undefined) for (const { warnings } of outcomes) warnings?.push(note);
  return encode({ version: VERSION, outcomes });
}

/** The client's side. After an interrupt, the answers that have come are kept. */
export async function carryGroups(
  carrier: ScenarioCarrier,
  run: ScenarioRun,
  take: TakeOutcome,
): Promise<void> {
  const { grid, scenarios, options } = run;
  const { signal, interrupt } = options;
  checkSize(grid, 1);
  const waiting = new Set<number>();
  scenarios.forEach((scenario, index) => {
    try {
      applyScenario(grid, scenario);
    } catch (error) {
      return take(refusal('invalid', error), index);
    }
    waiting.add(index);
  });

  const groups = groupsOf([...waiting], rowsOf(grid));
  const shared = encode({
    version: VERSION,
    release,
    grid: essentials(grid),
    settings: { ...settingsOf(options), warmStart: options.warmStart && { state: options.warmStart.state } },
  }) as object;
  const jobs = groups.map((group) => ({
    ...shared,
    scenarios: encode(group.map((index) => scenarios[index])),
  }));

  const onAnswer = (job: number, answer: unknown): void =>
    outcomesOf(answer, groups[job].length).forEach((outcome, at) => {
      if (waiting.delete(groups[job][at])) take(outcome, groups[job][at]);
    });
  try {
    const either = AbortSignal.any([signal, interrupt].filter((one) => one !== undefined));
    if (jobs.length > 0) await carrier.carryScenarios(jobs, { signal: either, onAnswer });
  } catch (error) {
    if (!interrupt?.aborted || error !== interrupt.reason) throw error;
  }
  for (const index of waiting) take(NOT_BEGUN, index);
}

/** Of a table that is only warned about, a worker needs the name alone. */
function essentials(grid: Grid): Grid {
  const { baseMVA, bus, gen, branch, gencost, dcline, toggles } = grid;
  const named = sideTables({ extras: grid.extras }).flatMap(({ fields }) =>
    fields.map((field) => [field, [[0]]]),
  );
  const kept = [...named, ...(grid.extras?.dclinecost ? [['dclinecost', grid.extras.dclinecost]] : [])];
  const extras = kept.length > 0 ? Object.fromEntries(kept) : undefined;
  return { baseMVA, bus, gen, branch, gencost, dcline, toggles, extras };
}

function rowsOf({ bus, gen, branch }: Grid): number {
  return [bus, gen, branch].reduce((sum, table) => sum + (Array.isArray(table) ? table.length : 0), 0);
}

function checkSize(grid: Grid, scenarios: number): void {
  if (scenarios > MOST_SCENARIOS || scenarios * rowsOf(grid) > MOST_ROWS) {
    throw new InputError(
      `A worker takes at most ${MOST_SCENARIOS} scenarios and ${MOST_ROWS} buses, generators and branches at once. This group has ${scenarios} of ${rowsOf(grid)} each.`,
    );
  }
}

function groupsOf(indices: readonly number[], rows: number): number[][] {
  const size = Math.ceil(Math.min(GROUP_ROWS / rows, indices.length / LEAST_GROUPS, MOST_SCENARIOS)) || 1;
  return Array.from({ length: Math.ceil(indices.length / size) }, (_, group) =>
    indices.slice(group * size, (group + 1) * size),
  );
}

function outcomesOf(answer: unknown, count: number): Outcome[] {
  const { version, outcomes } = (decode(answer) ?? {}) as { version?: unknown; outcomes?: Outcome[] };
  const isOutcome = (outcome: Outcome | null): boolean =>
    typeof outcome?.status === 'string' && typeof outcome.message === 'string';
  if (
    version === VERSION &&
    Array.isArray(outcomes) &&
    outcomes.length === count &&
    outcomes.every(isOutcome)
  )
    return outcomes;
  throw new BackendError(
    "A worker's answer for a group of scenarios cannot be read. Run the same version of warptron on every machine.",
  );
}

/** JSON has no infinity and no NaN, so each travels as `{ number: 'Infinity' }` or the like. */
function encode(value: unknown): unknown {
  return JSON.parse(
    JSON.stringify(value, (_, item: unknown) =>
      typeof item === 'number' && !Number.isFinite(item) ? { number: String(item) } : item,
    ),
  );
}

const MOST_DEPTH = 12;

function decode(value: unknown, depth: number = 0): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (depth > MOST_DEPTH) throw new InputError('The group of scenarios is nested too deeply.');
  if (Array.isArray(value)) return value.map((item) => decode(item, depth + 1));
  if ('number' in value && typeof value.number === 'string') return Number(value.number);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, decode(item, depth + 1)]));
}
