/** A whole solve: ADMM's run, the check of a run whose prices ran away, and the solution. */
import type { Executable } from '../../../core/backend.js';
import { verify } from '../network/verify.js';
import type { OpfSolution, OpfStatus } from '../solution.js';
import { explain } from './messages.js';
import type { Plan } from './plan.js';
import { pricesOf } from './prices.js';
import { resultsOf } from './result.js';
import { type Controls, type Ending, run, secondsSince } from './run.js';
import { findShortfall } from './shortfall.js';
import { saveState } from './state.js';

export async function solve(executable: Executable, plan: Plan, controls: Controls): Promise<OpfSolution> {
  const { grid, network, method } = plan;
  const ending = await run(executable, plan, controls);
  const { status, point, shortfall, iterations, newtonSteps } =
    ending.status === 'runaway'
      ? await findShortfall(executable, plan, controls, ending)
      : { ...ending, status: ending.status, point: ending.estimate.point, shortfall: undefined };
  const ranAway = ending.status === 'runaway';
  const verdict = verify(network, point);
  const prices = ranAway ? undefined : pricesOf(network, method.scales, ending.estimate);
  const { tolerance } = controls;
  const { precision } = executable.info;
  return {
    status,
    message: explain({ status, ranAway, shortfall, worst: verdict.worst[0], tolerance, precision }, plan),
    iterations,
    newtonSteps,
    ...resultsOf(grid, network, point, verdict, prices),
    warnings: [...network.warnings],
    history: ending.history,
    state: stateAfter(status, ending, plan),
    seconds: secondsSince(controls),
    backend: executable.info,
  };
}

/** Prices that ran away would spoil the next solve, so a failure hands on the state that it began with. */
function stateAfter(status: OpfStatus, { iterations, contents }: Ending, plan: Plan): OpfSolution['state'] {
  const { network, method, start, age, fromSolution } = plan;
  if (status === 'infeasible' || status === 'diverged' || iterations === 0) {
    return saveState(network, method, { age, solved: fromSolution }, start);
  }
  const solved = status === 'converged';
  return saveState(network, method, { age: solved ? 0 : age + iterations, solved }, contents);
}
