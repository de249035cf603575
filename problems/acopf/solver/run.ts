/** Runs ADMM epoch by epoch, and decides when it has ended and how. */
import type { Executable } from '../../../core/backend.js';
import type { Totals } from '../kernels/totals.js';
import { verify } from '../network/verify.js';
import type { Estimate } from '../newton/conditions.js';
import { Newton } from '../newton/newton.js';
import type { OpfOptions, OpfProgress, OpfStatus } from '../solution.js';
import { Admm, type Snapshot, STRIDE } from './admm.js';
import { contentsAt } from './estimate.js';
import { History } from './history.js';
import { costScale } from './method.js';
import type { Plan } from './plan.js';

export interface Controls extends Pick<OpfOptions, 'signal' | 'interrupt' | 'onProgress'> {
  readonly tolerance: number;
  readonly maxIterations: number;
  readonly timeLimit: number;
  readonly newton: boolean;
  /** When the caller began, by `performance.now()`. */
  readonly began: number;
  /** Lets the event loop turn. */
  pause(): Promise<void>;
}

/** The gaps must fall to this share of the tolerance. */
const GAP_SHARE = 0.1;
/** Newton's method is first tried at this gap. After a failure, the gap must fall by the factor first. */
const [HANDOVER_GAP, RETRY_FACTOR] = [5e-4, 5];
/** Newton's method must reach this, unless the tolerance asks for more. A gap under it needs no finish. */
const FINISH = { gap: 1e-5, violation: 1e-4 };
/** Where ADMM crawls, as rounding in f32 can make it, a wider gap will do once in so many iterations. */
const CRAWL = { gap: 5e-3, iterations: 1000 };
/** Prices can overshoot, so they must stay high for this many epochs, or pass that height by this factor. */
const RUNAWAY = { epochs: 10, factor: 1e4 };

/** Later epochs are longer, so that the penalties settle. */
function epochLength(age: number): number {
  return STRIDE * Math.ceil(Math.min(30 + 0.02 * age, 250) / STRIDE);
}

interface Stop extends Snapshot {
  /** Prices that run away do not show by themselves that the grid is infeasible. */
  readonly status: Exclude<OpfStatus, 'infeasible'> | 'runaway';
}

export interface Ending extends Stop {
  readonly iterations: number;
  readonly newtonSteps: number;
  readonly history: OpfProgress[];
}

export function secondsSince({ began }: Controls): number {
  return (performance.now() - began) / 1000;
}

export async function run(executable: Executable, plan: Plan, controls: Controls): Promise<Ending> {
  const { network, method, start } = plan;
  const admm = await Admm.open(executable, network, method, start, controls.signal, plan.coupling?.(plan));
  try {
    return await new Run(admm, plan, controls).end();
  } finally {
    admm.dispose();
  }
}

class Run {
  private iterations = 0;
  private handoverGap: number;
  private lastHandover = 0;
  private runawayEpochs = 0;
  private readonly history = new History();
  private readonly newton: Newton | undefined;

  constructor(
    private readonly admm: Admm,
    private readonly plan: Plan,
    private readonly controls: Controls,
  ) {
    this.handoverGap = Math.max(HANDOVER_GAP, GAP_SHARE * controls.tolerance);
    const carryOn = async (): Promise<boolean> => {
      await controls.pause();
      controls.signal?.throwIfAborted();
      return !this.stopRequest();
    };
    if (controls.newton && !plan.method.fixed)
      this.newton = new Newton(plan.network, plan.method.scales, carryOn);
  }

  async end(): Promise<Ending> {
    const stop = await this.iterate();
    const { iterations, newton, history } = this;
    return { ...stop, iterations, newtonSteps: newton?.steps ?? 0, history: history.reports };
  }

  private async iterate(): Promise<Stop> {
    const { admm, plan, controls } = this;
    const predicted = plan.fromSolution && controls.maxIterations > 0 && (await this.predict());
    for (let epoch = 0; ; epoch++) {
      const stop =
        this.stopRequest() ?? (this.iterations >= controls.maxIterations ? 'iteration-limit' : undefined);
      if (stop) return { status: stop, ...(await admm.read()) };

      const length = epoch === 0 && predicted ? STRIDE : epochLength(plan.age + this.iterations);
      const done = await admm.iterate(
        Math.min(length, controls.maxIterations - this.iterations),
        () => !!this.stopRequest(),
      );
      this.iterations += done;
      const ending = await this.judge(await admm.measure(done));
      if (ending) return ending;
      // The first moves from a start, and those of an epoch cut short, say little about the penalties.
      await admm.rebalance(done === length && (epoch > 0 || plan.age > 0));
    }
  }

  private stopRequest(): 'interrupted' | 'time-limit' | undefined {
    if (this.controls.interrupt?.aborted) return 'interrupted';
    return secondsSince(this.controls) >= this.controls.timeLimit ? 'time-limit' : undefined;
  }

  /** Feasible is not optimal: the disagreements and the errors in the optimality conditions must both be worth little. */
  private async judge(totals: Totals): Promise<Stop | undefined> {
    const { admm, controls } = this;
    if (!Object.values(totals).every(Number.isFinite)) return { status: 'diverged', ...(await admm.read()) };
    const progress = this.record(totals);
    const gap = Math.max(progress.gap, progress.dualResidual / 2);
    const passes = gap <= GAP_SHARE * controls.tolerance && totals.violation <= controls.tolerance;
    const crawls = progress.gap <= CRAWL.gap && this.iterations - this.lastHandover >= CRAWL.iterations;
    const isFinished = passes && gap <= FINISH.gap && totals.violation <= FINISH.violation;
    const handsOver = this.newton && (gap <= this.handoverGap || crawls) && !isFinished;
    if (!passes && !handsOver)
      return this.runsAway(totals) ? { status: 'runaway', ...(await admm.read()) } : undefined;

    const snapshot = await admm.read();
    if (handsOver) {
      this.handoverGap = Math.min(this.handoverGap, gap / RETRY_FACTOR);
      this.lastHandover = this.iterations;
      const finished = await this.finish(snapshot, totals, Math.min(gap, Math.max(CRAWL.gap, progress.gap)));
      if (finished) return { status: 'converged', ...finished };
    }
    return passes && this.isFeasible(snapshot.estimate) ? { status: 'converged', ...snapshot } : undefined;
  }

  private runsAway({ price }: Totals): boolean {
    const excess = price / this.plan.runawayPrice;
    this.runawayEpochs = excess > 1 ? this.runawayEpochs + 1 : 0;
    return this.runawayEpochs >= RUNAWAY.epochs || excess > RUNAWAY.factor;
  }

  private record(totals: Totals): OpfProgress {
    const { network, method } = this.plan;
    const cost = costScale(network, method.scales, totals.cost);
    const progress = {
      iteration: this.iterations,
      seconds: secondsSince(this.controls),
      objective: totals.cost * method.scales.price,
      maxViolation: totals.violation,
      primalResidual: totals.primalResidual,
      dualResidual: totals.dualGap / cost,
      gap: totals.primalGap / cost,
    };
    this.history.add(progress);
    this.controls.onProgress?.({ ...progress });
    return progress;
  }

  private isFeasible({ point }: Estimate): boolean {
    return verify(this.plan.network, point).maxViolation <= this.controls.tolerance;
  }

  /** Newton's method heads for any stationary point, so its answer counts only if it costs no more than ADMM foresaw. */
  private async finish(snapshot: Snapshot, totals: Totals, gap: number): Promise<Snapshot | undefined> {
    const { network, method } = this.plan;
    const cost = costScale(network, method.scales, totals.cost);
    const finished = await this.refine(snapshot, cost, gap / 10);
    if (!finished || !this.isFeasible(finished.estimate)) return undefined;
    const excess =
      verify(network, finished.estimate.point).objective / method.scales.price -
      (totals.cost + totals.correction);
    return excess <= Math.max(gap, HANDOVER_GAP) * cost ? finished : undefined;
  }

  /** Moves an earlier solution to where the changes in the grid take it. ADMM then judges the result. */
  private async predict(): Promise<boolean> {
    if (!this.newton) return false;
    const { network, method } = this.plan;
    const snapshot = await this.admm.read();
    const { objective, mismatch } = verify(network, snapshot.estimate.point);
    const cost = costScale(network, method.scales, objective / method.scales.price);
    const worth = mismatch.reduce(
      (sum, value, at) => sum + Math.abs(value * snapshot.estimate.prices[at]),
      0,
    );
    const gap = Math.max(worth / cost / 2, HANDOVER_GAP);
    // Steps that jam against the limits get a second try from further inside them.
    const predicted =
      (await this.refine(snapshot, cost, gap)) ?? (await this.refine(snapshot, cost, RETRY_FACTOR * gap));
    if (predicted) await this.admm.startFrom(predicted.contents);
    return predicted !== undefined;
  }

  private async refine(snapshot: Snapshot, cost: number, startGap: number): Promise<Snapshot | undefined> {
    const demand = GAP_SHARE * this.controls.tolerance;
    const goal = {
      cost,
      startGap,
      gap: Math.min(FINISH.gap, demand),
      violation: Math.min(FINISH.violation, demand),
    };
    const estimate = await this.newton?.refine(snapshot.estimate, goal);
    return estimate && { estimate, contents: contentsAt(this.plan.network, snapshot.contents, estimate) };
  }
}
