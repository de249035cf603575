/** One contest on every backend and precision. It serves `warptron compare` and the benchmarks, and is not an entry of the package. */
import type { Backend, BackendInfo } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import type { Precision } from '../../core/ir/precision.js';
import { type BackendName, type BackendOptions, listBackends, namedBackend } from '../backends.js';
import type { Contest, Entrant, Outcome } from './contests.js';
import { hold } from './hold.js';
import { type Phase, Stopwatch } from './stopwatch.js';

export interface CompareOptions extends Pick<BackendOptions, 'threads' | 'layout'> {
  /** Names. The CPU in f64 always runs, as the yardstick. */
  readonly backends?: readonly string[];
  /** About how long each may take. A slower one runs a part of the work. */
  readonly seconds: number;
  readonly signal?: AbortSignal;
  readonly onStart?: (backend: string, precision: Precision, soFar: Comparison) => void;
}

export interface Measured extends Omit<BackendInfo, 'name'> {
  readonly backend: string;
  /** A GPU interface that a CPU emulates. Its times say nothing of a GPU. */
  readonly software: boolean;
  readonly problems: number;
  /** Whether it was too slow for all of the work. */
  readonly partial: boolean;
  readonly converged?: number;
  readonly compileMs: number;
  readonly transferMs: number;
  readonly solveMs: number;
  /** Over transfer and solve. */
  readonly problemsPerSecond: number;
  readonly speedUp: number;
  /**
   * The largest difference from the CPU's values, relative where they exceed 1. Null when none can be compared,
   * and `Number.MAX_VALUE` when only one of a pair is finite.
   */
  readonly disagreement: number | null;
}

export interface Skipped {
  readonly backend: string;
  readonly precision?: Precision;
  readonly reason: string;
}

export interface Comparison {
  readonly title: string;
  readonly results: Measured[];
  readonly skipped: Skipped[];
}

interface Timing {
  readonly part: number;
  readonly outcome: Outcome;
  readonly elapsed: Record<Phase, number>;
}

export const precisionsOf = (backend: string): Precision[] =>
  backend.startsWith('web') ? ['f32', 'f32x2'] : backend === 'cpu' ? ['f64', 'f32'] : ['f64'];
const busyMs = ({ elapsed }: Pick<Timing, 'elapsed'>): number => elapsed.transfer + elapsed.solve;
/** Repeats stop after this long, which gives the engine and the pool time to warm up. */
const repeatMs = 1500;
const growth = 8;

/** Grows the run while the next size looks affordable, then keeps the best of its repeats. */
async function bestTiming(
  entrant: Entrant,
  stopwatch: Stopwatch,
  size: number,
  seconds: number,
  signal: AbortSignal,
): Promise<Timing> {
  const time = async (part: number): Promise<Timing> => {
    stopwatch.reset();
    return { part, outcome: await entrant.run(part, signal), elapsed: stopwatch.elapsed };
  };
  // The stopwatch still shows the first run, of size 1.
  let part = busyMs(stopwatch) > 1000 * seconds ? 1 : Math.min(size, growth);
  let best = await time(part);
  for (
    let next = Math.min(size, growth * part);
    part < size && (busyMs(best) * next) / part <= 1000 * seconds;
    next = Math.min(size, growth * part)
  ) {
    best = await time((part = next));
  }
  for (
    const end = performance.now() + Math.min(repeatMs, 500 * seconds);
    performance.now() + busyMs(best) < end;
  ) {
    const again = await time(part);
    if (busyMs(again) < busyMs(best)) best = again;
  }
  return best;
}

async function measure(
  contest: Contest,
  backend: Backend,
  precision: Precision,
  options: CompareOptions,
): Promise<{ row: Omit<Measured, 'speedUp' | 'disagreement'>; values: ArrayLike<number> }> {
  const { threads, layout, signal = new AbortController().signal } = options;
  const isYardstick = backend.name === 'cpu' && precision === 'f64';
  const stopwatch = new Stopwatch(backend);
  const start = performance.now();
  const entrant = await contest.enter({
    backend: stopwatch.backend,
    precision,
    threads,
    layout: backend.name === 'webgpu' ? layout : undefined,
  });
  try {
    // Drivers finish compiling at the first run.
    await entrant.run(1, signal);
    const compileMs = performance.now() - start;
    const timing = await bestTiming(
      entrant,
      stopwatch,
      contest.size,
      isYardstick ? Infinity : options.seconds,
      signal,
    );
    const { problems, converged, values } = timing.outcome;
    const { name, ...info } = stopwatch.info!;
    const times = { compileMs, transferMs: timing.elapsed.transfer, solveMs: timing.elapsed.solve };
    return {
      values,
      row: {
        backend: name,
        ...info,
        software: stopwatch.software,
        problems,
        partial: timing.part < contest.size,
        converged,
        ...times,
        problemsPerSecond: (1000 * problems) / busyMs(timing),
      },
    };
  } finally {
    await entrant.dispose();
  }
}

function disagreement(values: ArrayLike<number>, expected: ArrayLike<number>): number | null {
  let worst: number | null = null;
  for (let index = 0; index < Math.min(values.length, expected.length); index++) {
    const gap = Math.abs(values[index] - expected[index]) / Math.max(1, Math.abs(expected[index]));
    const same = Object.is(values[index], expected[index]);
    worst = Math.max(worst ?? 0, same ? 0 : Number.isFinite(gap) ? gap : Number.MAX_VALUE);
  }
  return worst;
}

export async function compareBackends(contest: Contest, options: CompareOptions): Promise<Comparison> {
  const comparison: Comparison = { title: contest.title, results: [], skipped: [] };
  const wanted = (options.backends ?? []).map((name) => namedBackend(name as BackendName).name);
  const listed = options.backends
    ? [...new Set(['cpu', ...wanted])].map((name) => ({ name, reason: undefined }))
    : await listBackends();
  let yardstick: Awaited<ReturnType<typeof measure>> | undefined;
  for (const { name, reason } of listed.toSorted((a, b) => +(b.name === 'cpu') - +(a.name === 'cpu'))) {
    if (reason !== undefined) comparison.skipped.push({ backend: name, reason });
    for (const precision of reason === undefined ? precisionsOf(name) : []) {
      options.onStart?.(name, precision, comparison);
      const backend = hold(namedBackend(name as BackendName));
      try {
        const { row, values } = await measure(contest, backend, precision, options);
        yardstick ??= { row, values };
        const speedUp = row.problemsPerSecond / yardstick.row.problemsPerSecond;
        comparison.results.push({ ...row, speedUp, disagreement: disagreement(values, yardstick.values) });
      } catch (error) {
        if (!(error instanceof BackendError) || !yardstick) throw error;
        comparison.skipped.push({ backend: name, precision, reason: error.message });
      } finally {
        await backend.release();
      }
    }
  }
  return comparison;
}
