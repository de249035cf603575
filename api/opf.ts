/** `warptron/opf`: AC optimal power flow. */
import type { Device } from '../core/backend.js';
import { BackendError } from '../core/errors.js';
import type { Grid } from '../problems/acopf/case/grid.js';
import { opfProgram } from '../problems/acopf/kernels/program.js';
import type { Network } from '../problems/acopf/network/network.js';
import type { OpfOptions, OpfSolution } from '../problems/acopf/solution.js';
import { isPreciseEnough, planSolve } from '../problems/acopf/solver/plan.js';
import { solve } from '../problems/acopf/solver/solve.js';
import type { BackendOptions } from './backends.js';
import { Engine, type Prepared } from './engine.js';
import { controlsOf } from './opf-options.js';

export { formatCase } from '../problems/acopf/case/format.js';
export type { Grid } from '../problems/acopf/case/grid.js';
export { parseCase } from '../problems/acopf/case/parse.js';
export { syntheticGrid, type SyntheticOptions } from '../problems/acopf/grids/synthetic.js';
export type {
  BindingLimit,
  BranchResult,
  BusResult,
  GeneratorResult,
  OpfOptions,
  OpfProgress,
  OpfSolution,
  OpfState,
  OpfStatus,
  Violation,
  WarmStart,
} from '../problems/acopf/solution.js';

interface Opened extends Prepared {
  readonly device: Device;
}

/** Finds the cheapest dispatch that meets the grid's limits. A bad grid or option throws; a solve that fails returns its status. */
export async function solveOpf(grid: Grid, options: OpfOptions = {}): Promise<OpfSolution> {
  const controls = controlsOf(options);
  const plan = planSolve(grid, options);
  const engine = await openEngine(options, plan.network, controls.tolerance);
  try {
    return await engine.use(async ({ device }) =>
      solve(await device.compile(opfProgram(device.precision)), plan, controls),
    );
  } finally {
    await engine.dispose();
  }
}

/** Where a GPU's own precision cannot reach the tolerance, takes a higher one if there is any. */
async function openEngine(
  { backend = 'auto', threads, precision, layout }: OpfOptions,
  network: Network,
  tolerance: number,
): Promise<Engine<Opened>> {
  const open = (chosen: OpfOptions['precision']): Promise<Engine<Opened>> =>
    Engine.open<Opened>(
      { backend, threads, layout, precision: chosen } as BackendOptions,
      async (device) => ({ device }),
    );
  const engine = await open(precision);
  const given = engine.current.device.precision;
  if (precision !== undefined || given !== 'f32' || isPreciseEnough(network, given, tolerance)) return engine;
  await engine.dispose();
  try {
    return await open(backend === 'auto' ? 'f64' : 'f32x2');
  } catch (error) {
    if (!(error instanceof BackendError)) throw error;
    // The Newton finish is in f64, so it may still get there.
    return open(given);
  }
}
