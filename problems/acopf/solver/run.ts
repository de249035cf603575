/** Runs ADMM epoch by epoch, and decides when it has ended and how. */
import type { Executable } from '../../../core/backend.js';
import type { Totals } from '../kernels/totals.js';
import { verify } from '../network/verify.js';
import type { OpfOptions, OpfProgress, OpfStatus } from '../solution.js';
import { Admm, type Snapshot, STRIDE } from './admm.js';
import { Finisher, HANDOVER_GAP } from './finish.js';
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
/** After Newton steps have failed, the gap must fall by this factor before they are tried again. */
const RETRY_FACTOR = 5;
/** By this iteration ADMM has cost about what guarded steps do, so they are tried whatever the gap. */
const GUARDED_AT = 1500;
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

/** `guardedAt` is the iteration from which guarded Newton steps are tried, if ADMM has not handed over by then. */
export async function run(
  executable: Executable,
  plan: Plan,
  controls: Controls,
  guardedAt: number = GUARDED_AT - plan.age,
): Promise<Ending> {
  const { network, method, start } = plan;
  const admm = await Admm.open(executable, network, method, start, controls.signal);
  try {
    return await new Run(admm, plan, controls, guardedAt).end();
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
  private readonly finisher: Finisher | undefined;

  constructor(
    private readonly admm: Admm,
    private readonly plan: Plan,
    private readonly controls: Controls,
    private guardedAt: number,
  ) {
    this.handoverGap = Math.max(HANDOVER_GAP, GAP_SHARE * controls.tolerance);
    const carryOn = async (): Promise<boolean> => {
      await controls.pause();
      controls.signal?.throwIfAborted();
      return !this.stopRequest();
    };
    if (controls.newton && !plan.method.fixed)
      this.finisher = new Finisher(plan, controls.tolerance, carryOn);
  }

  async end(): Promise<Ending> {
    const stop = await this.iterate();
    const { iterations, finisher, history } = this;
    return { ...stop, iterations, newtonSteps: finisher?.steps ?? 0, history: history.reports };
  }

  private async iterate(): Promise<Stop> {
    const { admm, plan, controls } = this;
    let predicted =
      plan.fromSolution && controls.maxIterations > 0
        ? await this.finisher?.predict(await admm.read(), await admm.level())
        : undefined;
    if (predicted) await admm.startFrom(predicted.contents);
    for (let epoch = 0; ; epoch++) {
      const stop =
        this.stopRequest() ?? (this.iterations >= controls.maxIterations ? 'iteration-limit' : undefined);
      if (stop) return { status: stop, ...(await admm.read()) };

      const length = predicted ? STRIDE : epochLength(plan.age + this.iterations);
      const done = await admm.iterate(
        Math.min(length, controls.maxIterations - this.iterations),
        () => !!this.stopRequest(),
      );
      this.iterations += done;
      const ending = await this.judge(await admm.measure(done), predicted);
      if (ending) return ending;
      predicted = undefined;
      // The first moves from a start, and those of an epoch cut short, say little about the penalties.
      await admm.rebalance(done === length && (epoch > 0 || plan.age > 0));
    }
  }

  private stopRequest(): 'interrupted' | 'time-limit' | undefined {
    if (this.controls.interrupt?.aborted) return 'interrupted';
    return secondsSince(this.controls) >= this.controls.timeLimit ? 'time-limit' : undefined;
  }

  /**
   * Feasible is not optimal: the disagreements and the errors in the optimality conditions must both be worth little.
   * `predicted` is the result of Newton steps that this epoch has checked.
   */
  private async judge(totals: Totals, predicted?: Snapshot): Promise<Stop | undefined> {
    const { admm, controls } = this;
    if (!Object.values(totals).every(Number.isFinite)) return { status: 'diverged', ...(await admm.read()) };
    const progress = this.record(totals);
    const gap = Math.max(progress.gap, progress.dualResidual / 2);
    const passes = gap <= GAP_SHARE * controls.tolerance && totals.violation <= controls.tolerance;
    if (passes && predicted) return { status: 'converged', ...predicted };

    const finished = await this.handOver(totals, progress, gap, passes);
    if (finished) return { status: 'converged', ...finished };
    if (!passes) return this.runsAway(totals) ? { status: 'runaway', ...(await admm.read()) } : undefined;
    const snapshot = await admm.read();
    const { maxViolation } = verify(this.plan.network, snapshot.estimate.point);
    return maxViolation <= controls.tolerance ? { status: 'converged', ...snapshot } : undefined;
  }

  private async handOver(
    totals: Totals,
    progress: OpfProgress,
    gap: number,
    passes: boolean,
  ): Promise<Snapshot | undefined> {
    const { admm, finisher, iterations } = this;
    if (!finisher) return undefined;
    const crawls = progress.gap <= CRAWL.gap && iterations - this.lastHandover >= CRAWL.iterations;
    if (passes || gap <= this.handoverGap || crawls) {
      this.handoverGap = Math.min(this.handoverGap, gap / RETRY_FACTOR);
      this.lastHandover = iterations;
      const finished = await finisher.fromNear(
        await admm.read(),
        totals,
        Math.min(gap, Math.max(CRAWL.gap, progress.gap)),
      );
      if (finished || passes) return finished;
    }
    if (iterations < this.guardedAt) return undefined;
    this.guardedAt = 2 * iterations + GUARDED_AT / 2;
    return finisher.fromFar(await admm.read(), totals);
  }

  private runsAway({ price }: Totals): boolean {
    const excess = price / this.plan.runawayPrice;
    this.runawayEpochs = excess > 1 ? this.runawayEpochs + 1 : 0;
    return this.runawayEpochs >= RUNAWAY.epochs || excess > RUNAWAY.factor;
  }

  private record(totals: Totals): OpfProgress {
    const { network, method } = this.plan;
    const cost = costScale(network, method.scales, totals.cost, totals.level);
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
}
