/** The three uses of Newton steps: to finish ADMM's work, to take it over, and to carry a solution to a changed grid. */
import type { Totals } from '../kernels/totals.js';
import { verify } from '../network/verify.js';
import { type Goal, Newton } from '../newton/newton.js';
import type { Snapshot } from './admm.js';
import { contentsAt } from './estimate.js';
import { costScale } from './method.js';
import type { Plan } from './plan.js';

/** The gap from which local steps usually succeed. */
export const HANDOVER_GAP = 5e-4;
/** Guarded steps begin this far inside the limits. */
const FAR_GAP = 1;
/** Newton's method must reach this, unless the tolerance asks for more. */
const FINISH = { gap: 1e-5, violation: 1e-4 };

/** Each result is feasible, and meets the optimality conditions. */
export class Finisher {
  private readonly newton: Newton;

  constructor(
    private readonly plan: Plan,
    private readonly tolerance: number,
    carryOn: () => Promise<boolean>,
  ) {
    this.newton = new Newton(plan.network, plan.method.scales, carryOn);
  }

  get steps(): number {
    return this.newton.steps;
  }

  /** Local steps head for any stationary point, so their answer counts only if it costs no more than ADMM foresaw. */
  async fromNear(snapshot: Snapshot, totals: Totals, gap: number): Promise<Snapshot | undefined> {
    const { network, method } = this.plan;
    const size = this.sizeOf(totals);
    const finished = await this.refine(snapshot, { ...size, startGap: gap / 10, isFar: false });
    if (!finished) return undefined;
    const excess =
      verify(network, finished.estimate.point).objective / method.scales.price -
      (totals.cost + totals.correction);
    return excess <= Math.max(gap, HANDOVER_GAP) * size.cost ? finished : undefined;
  }

  fromFar(snapshot: Snapshot, totals: Totals): Promise<Snapshot | undefined> {
    return this.refine(snapshot, { ...this.sizeOf(totals), startGap: FAR_GAP, isFar: true });
  }

  /** Moves an earlier solution to where the changes in the grid take it. ADMM then judges the result. */
  async predict(snapshot: Snapshot, level: number): Promise<Snapshot | undefined> {
    const { network, method } = this.plan;
    const { point, prices } = snapshot.estimate;
    const { objective, mismatch } = verify(network, point);
    const size = this.sizeOf({ cost: objective / method.scales.price, level });
    const worth = mismatch.reduce((sum, value, at) => sum + Math.abs(value * prices[at]), 0);
    const gap = Math.max(worth / size.cost / 2, HANDOVER_GAP);
    // Steps that jam against the limits get a second try from further inside them.
    return (
      (await this.refine(snapshot, { ...size, startGap: gap, isFar: false })) ??
      this.refine(snapshot, { ...size, startGap: 5 * gap, isFar: false })
    );
  }

  private sizeOf({ cost, level }: Pick<Totals, 'cost' | 'level'>): Pick<Goal, 'cost' | 'level'> {
    const { network, method } = this.plan;
    return { cost: costScale(network, method.scales, cost, level), level };
  }

  private async refine(
    snapshot: Snapshot,
    start: Omit<Goal, 'gap' | 'violation'>,
  ): Promise<Snapshot | undefined> {
    const { network } = this.plan;
    const goal = {
      ...start,
      gap: Math.min(FINISH.gap, 10 * this.tolerance),
      violation: Math.min(FINISH.violation, this.tolerance),
    };
    const estimate = await this.newton.refine(snapshot.estimate, goal);
    if (!estimate || !(verify(network, estimate.point).maxViolation <= this.tolerance)) return undefined;
    return { estimate, contents: contentsAt(network, snapshot.contents, estimate) };
  }
}
