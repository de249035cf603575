/**
 * An iteration on a small grid is too short to share, and much of a solve is the host's. So each thread takes whole
 * scenarios, and draws the next from a shared counter. The calling thread is one of them.
 */
import type { Outcome } from '../../problems/acopf/scenarios/solve-scenario.js';
import { startHelper, usableCores } from './node-helpers.js';
import { settingsOf } from './options.js';
import { type Claim, type ScenarioRun, solveInTurn, type TakeOutcome } from './scenario-run.js';

/** What a helper thread is given. */
export interface Share extends Omit<ScenarioRun, 'network'> {
  readonly counter: Int32Array;
}

export interface Helper {
  readonly ended: Promise<void>;
  interrupt(): void;
}

/** A solve costs about as much as so many rows of the case, besides its own. Starting a thread costs the second figure. */
const [ROWS_PER_SOLVE, ROWS_PER_THREAD] = [100, 15_000];
/** Past this, the threads share each iteration well enough, and one solve at a time needs less memory. */
const MOST_ROWS = 20_000;

export function claimsOn(counter: Int32Array, count: number): Claim {
  return () => {
    const index = Atomics.add(counter, 0, 1);
    return index < count ? index : undefined;
  };
}

function threadsFor({
  network,
  scenarios,
  options: { backend = 'auto', precision, threads },
}: ScenarioRun): number {
  const rows = network.buses.length + network.branches.length + network.generators.length;
  const isCpu = backend === 'cpu' || (backend === 'auto' && precision !== 'f32x2');
  if (!isCpu || rows > MOST_ROWS || typeof SharedArrayBuffer !== 'function') return 1;
  const worthwhile = Math.floor((scenarios.length * (rows + ROWS_PER_SOLVE)) / ROWS_PER_THREAD);
  return Math.min(threads ?? usableCores(), scenarios.length, worthwhile);
}

/** Outcomes are taken in the order of the scenarios. */
export async function solveHere(run: ScenarioRun, take: TakeOutcome): Promise<void> {
  const { grid, scenarios, options } = run;
  const threads = threadsFor(run);
  const missing = new Set(scenarios.keys());
  const claimMissing: Claim = () => missing.values().next().value;
  const early = new Map<number, Outcome>();
  let [next, wake] = [0, (): void => {}];
  const keep: TakeOutcome = (outcome, index) => {
    missing.delete(index);
    early.set(index, outcome);
    if (missing.size === 0) wake();
  };
  const handOn = (): void => {
    for (; early.has(next); next++) {
      take(early.get(next)!, next);
      early.delete(next);
    }
  };
  const keepOwn: TakeOutcome = (outcome, index) => {
    keep(outcome, index);
    handOn();
  };

  const { backend, fusedMultiplyAdd, layout, warmStart, signal, interrupt } = options;
  const counter = new Int32Array(threads > 1 ? new SharedArrayBuffer(4) : new ArrayBuffer(4));
  const device = { backend, fusedMultiplyAdd, layout, threads: 1 };
  const settings = { ...settingsOf(options), ...device, warmStart: warmStart && { state: warmStart.state } };
  const helpers = Array.from({ length: interrupt?.aborted ? 0 : threads - 1 }, () =>
    startHelper({ grid, scenarios, options: settings, counter }, keep),
  ).filter((helper) => helper !== undefined);
  if (helpers.length === 0) return solveInTurn(run, claimMissing, keepOwn);

  const own = { ...run, options: { ...options, threads: 1 } };
  const listening = new AbortController();
  interrupt?.addEventListener('abort', () => helpers.forEach((helper) => helper.interrupt()), listening);
  signal?.addEventListener('abort', () => wake(), listening);
  try {
    await solveInTurn(own, claimsOn(counter, scenarios.length), keepOwn);
    await new Promise<void>((resolve) => {
      wake = resolve;
      if (missing.size === 0 || signal?.aborted) resolve();
      void Promise.all(helpers.map(({ ended }) => ended)).then(wake);
    });
    signal?.throwIfAborted();
    handOn();
    if (missing.size > 0) await solveInTurn(own, claimMissing, keepOwn);
  } finally {
    listening.abort();
    // To terminate a thread while it loads native code would end the process.
    for (const helper of helpers) helper.interrupt();
    await Promise.all(helpers.map(({ ended }) => ended));
  }
}
