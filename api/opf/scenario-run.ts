/** Scenarios on one thread, one after another on one compiled program. */
import { InputError } from '../../core/errors.js';
import type { Grid } from '../../problems/acopf/case/grid.js';
import { withDcLines } from '../../problems/acopf/network/dc-lines.js';
import type { Network } from '../../problems/acopf/network/network.js';
import { checkCase } from '../../problems/acopf/scenarios/apply.js';
import type { Scenario } from '../../problems/acopf/scenarios/scenario.js';
import { type Outcome, solveScenario } from '../../problems/acopf/scenarios/solve-scenario.js';
import type { OpfOptions } from '../../problems/acopf/solution.js';
import { compilerOn } from '../../problems/acopf/solver/compile.js';
import { checkState } from '../../problems/acopf/solver/state.js';
import { describe } from '../checks.js';
import { openEngine } from './engine.js';
import { controlsOf } from './options.js';

/** All is checked but the scenarios themselves. */
export interface ScenarioRun {
  readonly grid: Grid;
  readonly network: Network;
  readonly scenarios: readonly Scenario[];
  readonly options: OpfOptions;
}

export type TakeOutcome = (outcome: Outcome, index: number) => void;

export function checkRun(given: Grid, scenarios: readonly Scenario[], options: OpfOptions): ScenarioRun {
  controlsOf(options);
  const grid = withDcLines(given, options.dcLines);
  const network = checkCase(grid);
  if (!Array.isArray(scenarios))
    throw new InputError(`The scenarios must be an array, and are ${describe(scenarios)}.`);
  if (options.warmStart !== undefined) checkState(options.warmStart, network);
  return { grid, network, scenarios: Array.from(scenarios), options };
}

/** Gives the index of the next scenario to solve, or nothing at the end. */
export type Claim = () => number | undefined;

export async function solveInTurn(
  { grid, network, scenarios, options }: ScenarioRun,
  claim: Claim,
  take: TakeOutcome,
): Promise<void> {
  const engine = await openEngine(options, network, controlsOf(options).tolerance);
  // Where a device fails, the next one goes on from the scenario that was under way.
  let next: number | undefined;
  try {
    await engine.use(async ({ device }) => {
      const compile = compilerOn(device);
      // A thread claims nothing before it is ready, so that no other waits for it.
      await compile(network);
      for (next ??= claim(); next !== undefined; next = claim()) {
        const controls = controlsOf(options);
        take(await solveScenario(compile, grid, scenarios[next], options, controls), next);
        if (!options.interrupt?.aborted) await controls.pause();
      }
    });
  } finally {
    await engine.dispose();
  }
}
