/** Timing on a noisy machine: rivals take turns, and each keeps its best time. */

export async function timed(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export async function bestOf(runs: number, work: () => unknown): Promise<number> {
  let best = Infinity;
  for (let run = 0; run < runs; run++) best = Math.min(best, await timed(work));
  return best;
}

/** Each rival returns milliseconds. */
export async function takeTurns(
  rounds: number,
  rivals: readonly (() => number | Promise<number>)[],
): Promise<number[]> {
  const best = rivals.map(() => Infinity);
  for (let round = 0; round < rounds; round++) {
    for (const [index, rival] of rivals.entries()) best[index] = Math.min(best[index], await rival());
  }
  return best;
}

/** The engine optimises hot code in the background, so the first runs say little. */
export async function warmUp(milliseconds: number, work: () => unknown): Promise<void> {
  for (const end = performance.now() + milliseconds; performance.now() < end;) await work();
}

export function mean(values: ArrayLike<number>): number {
  return Array.from(values).reduce((sum, value) => sum + value, 0) / values.length;
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(mean(values.map(Math.log)));
}

/** Starting a rival's process marks our memory as copy-on-write, and the runs just after it pay for the faults. */
export async function settledBestOf(runs: number, work: () => unknown): Promise<number> {
  await warmUp(100, work);
  return bestOf(runs, work);
}
