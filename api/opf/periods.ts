/** Consecutive periods of one grid, coupled by ramp limits. */
import { InputError } from '../../core/errors.js';
import type { Grid } from '../../problems/acopf/case/grid.js';
import { withDcLines } from '../../problems/acopf/network/dc-lines.js';
import { planHorizon } from '../../problems/acopf/scenarios/horizon.js';
import { periodsSolution } from '../../problems/acopf/scenarios/periods-result.js';
import type { PeriodOptions, PeriodsSolution, Scenario } from '../../problems/acopf/scenarios/scenario.js';
import { compilerOn } from '../../problems/acopf/solver/compile.js';
import { solve } from '../../problems/acopf/solver/solve.js';
import { checkKeys, describe } from '../checks.js';
import { openEngine } from './engine.js';
import { controlsOf, opfOptionKeys } from './options.js';
import { isCarrier } from './scenario-group.js';

const optionKeys = [...opfOptionKeys.filter((key) => key !== 'warmStart'), 'minutes', 'rampPercent'];

/** Finds the cheapest dispatch over all periods in one ADMM. A bad case, period or option throws; a solve that fails returns its status. */
export async function solvePeriods(
  grid: Grid,
  periods: readonly Scenario[],
  options: PeriodOptions = {},
): Promise<PeriodsSolution> {
  checkKeys('the options of solvePeriods', options, optionKeys);
  const { minutes, rampPercent, ...settings } = options;
  if (minutes !== undefined && !(Number.isFinite(minutes) && minutes > 0))
    throw new InputError(`minutes must be a positive number, and is ${describe(minutes)}.`);
  if (rampPercent !== undefined && !(Number.isFinite(rampPercent) && rampPercent > 0))
    throw new InputError(`rampPercent must be a positive number, and is ${describe(rampPercent)}.`);
  if (!Array.isArray(periods) || periods.length === 0)
    throw new InputError('The periods must be an array of one or more.');
  if (isCarrier(settings.backend))
    throw new InputError(
      'Periods are one ADMM, whose iterations stay on one machine. Choose a backend other than a cluster.',
    );

  const controls = controlsOf(settings);
  const horizon = planHorizon(
    withDcLines(grid, settings.dcLines),
    periods,
    { minutes, rampPercent },
    settings,
  );
  const { plan } = horizon;
  const engine = await openEngine(settings, plan.network, controls.tolerance);
  try {
    const whole = await engine.use(async ({ device }) =>
      solve(await compilerOn(device)(plan.network), plan, controls),
    );
    return periodsSolution(horizon, whole);
  } finally {
    await engine.dispose();
  }
}
