/** A whole solve: ADMM's run, the check of a run whose prices ran away, and the solution. */
import type { Executable } from '../../../core/backend.js';
import { verify } from '../network/verify.js';
import type { BindingLimit, OpfSolution, OpfStatus } from '../solution.js';
import { explain } from './messages.js';
import type { Plan } from './plan.js';
import { pricesOf } from './prices.js';
import { resultsOf } from './result.js';
import { type Controls, type Ending, run, secondsSince } from './run.js';
import { type Finding, findShortfall } from './shortfall.js';
import { saveState } from './state.js';

/** Enough for ADMM to give guarded Newton steps a start, and too few for it to run away again. */
const RESTART_ITERATIONS = 60;

export async function solve(executable: Executable, plan: Plan, controls: Controls): Promise<OpfSolution> {
  const { grid, network, method } = plan;
  const { ending, finding } = await search(executable, plan, controls);
  const { status, point, shortfall, inTheWay = [], iterations, newtonSteps } = finding;
  const ranAway = ending.status === 'runaway';
  const verdict = verify(network, point);
  const prices = ranAway ? undefined : pricesOf(grid, network, method.scales, ending.estimate);
  const results = resultsOf({ grid, network, point, verdict }, prices);
  const { tolerance } = controls;
  const { precision } = executable.info;
  return {
    status,
    message: explain(
      { status, ranAway, shortfall, inTheWay, worst: verdict.worst[0], tolerance, precision },
      plan,
    ),
    iterations,
    newtonSteps,
    ...results,
    binding: merged(inTheWay, results.binding),
    warnings: [...network.warnings],
    omitted: [...network.omitted],
    history: ending.history,
    state: stateAfter(status, ending, plan),
    seconds: secondsSince(controls),
    backend: executable.info,
  };
}

/** `ending` is that of the run on the grid itself. */
async function search(
  executable: Executable,
  plan: Plan,
  controls: Controls,
): Promise<{ ending: Ending; finding: Finding }> {
  const ending = await run(executable, plan, controls);
  if (ending.status !== 'runaway')
    return { ending, finding: { ...ending, status: ending.status, point: ending.estimate.point } };
  const finding = await findShortfall(executable, plan, controls, ending);
  if (finding.status !== 'diverged' || !controls.newton || plan.method.fixed) return { ending, finding };

  // The grid was not shown to be infeasible, so it may be ADMM that is at fault.
  const maxIterations = Math.min(RESTART_ITERATIONS, controls.maxIterations - finding.iterations);
  const again = await run(
    executable,
    { ...plan, runawayPrice: Infinity },
    { ...controls, maxIterations, onProgress: undefined },
    maxIterations,
  );
  const work = {
    iterations: finding.iterations + again.iterations,
    newtonSteps: finding.newtonSteps + again.newtonSteps,
  };
  if (again.status !== 'converged') return { ending, finding: { ...finding, ...work } };
  return {
    ending: { ...again, history: ending.history },
    finding: { ...work, status: again.status, point: again.estimate.point },
  };
}

function merged(first: readonly BindingLimit[], others: readonly BindingLimit[]): BindingLimit[] {
  const keyOf = ({ kind, table, row }: BindingLimit): string => `${kind} ${table} ${row}`;
  const keys = new Set(first.map(keyOf));
  return [...first, ...others.filter((limit) => !keys.has(keyOf(limit)))];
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
