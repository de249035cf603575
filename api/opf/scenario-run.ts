/** Scenarios on this machine, one after another on one compiled program. */
import { InputError } from '../../core/errors.js';
import type { Grid } from '../../problems/acopf/case/grid.js';
import { opfProgram } from '../../problems/acopf/kernels/program.js';
import type { Network } from '../../problems/acopf/network/network.js';
import { checkCase } from '../../problems/acopf/scenarios/apply.js';
import type { Scenario } from '../../problems/acopf/scenarios/scenario.js';
import { type Outcome, solveScenario } from '../../problems/acopf/scenarios/solve-scenario.js';
import type { OpfOptions } from '../../problems/acopf/solution.js';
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

export function checkRun(grid: Grid, scenarios: readonly Scenario[], options: OpfOptions): ScenarioRun {
  controlsOf(options);
  const network = checkCase(grid);
  if (!Array.isArray(scenarios))
    throw new InputError(`The scenarios must be an array, and are ${describe(scenarios)}.`);
  if (options.warmStart !== undefined) checkState(options.warmStart, network);
  return { grid, network, scenarios: Array.from(scenarios), options };
}

export async function solveHere(
  { grid, network, scenarios, options }: ScenarioRun,
  take: TakeOutcome,
): Promise<void> {
  const engine = await openEngine(options, network, controlsOf(options).tolerance);
  // Where a device fails, the next one goes on from the scenario that was under way.
  let next = 0;
  try {
    await engine.use(async ({ device }) => {
      const executable = await device.compile(opfProgram(device.precision));
      for (; next < scenarios.length; next++) {
        const controls = controlsOf(options);
        take(await solveScenario(executable, grid, scenarios[next], options, controls), next);
        if (!options.interrupt?.aborted) await controls.pause();
      }
    });
  } finally {
    await engine.dispose();
  }
}
