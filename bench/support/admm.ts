/** An ADMM solve held open part of the way in, for timing its kernels. */
import type { Grid } from '../../api/entries/opf.js';
import type { Executable } from '../../core/backend.js';
import { Admm } from '../../problems/acopf/solver/admm.js';
import { planSolve } from '../../problems/acopf/solver/plan.js';

export const EPOCH = 40;

/** Iterations with all that goes with them: acceleration, residuals and new penalties. */
export async function runEpoch(admm: Admm): Promise<void> {
  await admm.measure(await admm.iterate(EPOCH, () => false));
  await admm.rebalance(true);
}

export async function admmAfter(epochs: number, executable: Executable, grid: Grid): Promise<Admm> {
  const { network, method, start } = planSolve(grid, {});
  const admm = await Admm.open(executable, network, method, start);
  for (let epoch = 0; epoch < epochs; epoch++) await runEpoch(admm);
  return admm;
}
