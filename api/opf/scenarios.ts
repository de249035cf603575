/** Many scenarios of one grid, here or on a cluster. */
import { InputError } from '../../core/errors.js';
import type { Grid } from '../../problems/acopf/case/grid.js';
import { nameOf } from '../../problems/acopf/scenarios/apply.js';
import type { Scenario, ScenarioOptions, ScenarioResult } from '../../problems/acopf/scenarios/scenario.js';
import type { Outcome } from '../../problems/acopf/scenarios/solve-scenario.js';
import { checkKeys, describe } from '../checks.js';
import { opfOptionKeys } from './options.js';
import { carryGroups, isCarrier } from './scenario-group.js';
import { checkRun } from './scenario-run.js';
import { solveHere } from './scenario-threads.js';

const optionKeys = [...opfOptionKeys.filter((key) => key !== 'onProgress'), 'onResult'];

/** Solves each scenario as `solveOpf` would, compiling once. A bad case or option throws; a bad scenario returns its status. */
export async function solveScenarios(
  grid: Grid,
  scenarios: readonly Scenario[],
  options: ScenarioOptions = {},
): Promise<ScenarioResult[]> {
  checkKeys('the options of solveScenarios', options, optionKeys);
  const { onResult, ...settings } = options;
  if (onResult !== undefined && typeof onResult !== 'function')
    throw new InputError(`onResult must be a function, and is ${describe(onResult)}.`);
  const run = checkRun(grid, scenarios, settings);

  const results = Array.from<ScenarioResult>({ length: scenarios.length });
  const take = (outcome: Outcome, index: number): void => {
    results[index] = { name: nameOf(run.scenarios[index], index), ...outcome };
    onResult?.(results[index], index);
  };
  if (scenarios.length === 0) return results;
  await (isCarrier(settings.backend) ? carryGroups(settings.backend, run, take) : solveHere(run, take));
  return results;
}
