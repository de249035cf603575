/** One scenario, on kernels that all share. It has a session of its own, so no other can affect it. */
import { InputError } from '../../../core/errors.js';
import type { Grid } from '../case/grid.js';
import { placeOf } from '../network/rows.js';
import type { OpfOptions } from '../solution.js';
import { RESUME } from '../solver/messages.js';
import type { Compile } from '../solver/compile.js';
import { type Plan, planSolve } from '../solver/plan.js';
import type { Controls } from '../solver/run.js';
import { solve } from '../solver/solve.js';
import { applyScenario } from './apply.js';
import type { Scenario, ScenarioResult, ScenarioStatus } from './scenario.js';

export type Outcome = Omit<ScenarioResult, 'name'>;

export const NOT_BEGUN: Outcome = {
  status: 'interrupted',
  message: 'The run was interrupted before this scenario was solved.',
};

/** The case and the options have been checked. */
export async function solveScenario(
  compile: Compile,
  grid: Grid,
  scenario: Scenario,
  options: OpfOptions,
  controls: Controls,
): Promise<Outcome> {
  if (controls.interrupt?.aborted) return NOT_BEGUN;
  let changed: Grid;
  let plan: Plan;
  try {
    changed = applyScenario(grid, scenario);
  } catch (error) {
    return refusal('invalid', error);
  }
  try {
    plan = planSolve(changed, options);
  } catch (error) {
    // All that a scenario can do to a sound case is to leave load without supply.
    return refusal('infeasible', error);
  }
  const {
    state: _state,
    history: _history,
    ...solution
  } = await solve(await compile(plan.network), plan, controls);
  const cause = solution.status === 'infeasible' ? strandedGenerator(plan) : undefined;
  return { ...solution, message: cause ?? withoutResume(solution.message) };
}

/** The usual reason that the outage of a plant's only branch has no solution. */
function strandedGenerator({ grid, network: { buses, generators, islands } }: Plan): string | undefined {
  const stranded = islands
    .filter((island) => island.buses.every((bus) => buses[bus].pd === 0))
    .flatMap((island) => island.generators.map((index) => generators[index]))
    .find(({ table, active }) => table === 'gen' && active.min > 0);
  if (!stranded || islands.length === 1) return undefined;
  const { label } = placeOf(grid, 'gen', stranded.row);
  return `The solve did not converge: ${label} is cut off from all load, but has a Pmin above 0. Make it an outage too.`;
}

/** Only the result of a single solve holds a state to go on from. */
export function withoutResume(message: string): string {
  return message.replace(RESUME, '').trimEnd();
}

export function refusal(status: ScenarioStatus, error: unknown): Outcome {
  if (error instanceof InputError) return { status, message: error.message };
  throw error;
}
