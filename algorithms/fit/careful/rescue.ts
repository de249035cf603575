/** Sees through the fits that the quick program left slow, failed or in doubt: the careful program, then probes, in turn. */
import { statusCodes } from '../../tron/status.js';
import type { Attempt, HardFits } from './hard-fits.js';
import { settleKinks } from './kinks.js';
import { markPlateau, probePlateaus } from './plateaus.js';

/** A fit that still finds a way down after so many is sliding away for good. */
const mostRounds = 6;
/** A fit is looked at after so many iterations, in case it zigzags on a kink or has stopped gaining. */
const burst = 25;

function attemptOf(hard: HardFits, fit: number, start: readonly number[]): Attempt {
  return { fit, start, allowance: Math.min(hard.iterationsLeft(fit), burst) };
}

async function goOn(hard: HardFits, attempts: readonly Attempt[]): Promise<void> {
  if (attempts.length === 0) return;
  const found = await hard.means.run(attempts);
  attempts.forEach(({ fit }, row) => hard.adopt(fit, found, row));
}

/** The quick program may have strayed, so each fit also begins again. */
async function goOnOrBeginAgain(hard: HardFits, fits: readonly number[]): Promise<void> {
  const starts = [hard.output.x, hard.batch.start];
  const found = await hard.means.run(
    fits.flatMap((fit) => starts.map((rows) => attemptOf(hard, fit, hard.row(rows, fit)))),
  );
  fits.forEach((fit, k) => {
    const [onward, afresh] = [found.value[2 * k], found.value[2 * k + 1]];
    const row = afresh < onward * (1 - hard.flat) || Number.isNaN(onward) ? 2 * k + 1 : 2 * k;
    if (found.statusCodes[row] !== statusCodes['non-finite']) hard.adopt(fit, found, row);
  });
}

async function finishBursts(hard: HardFits, fits: readonly number[]): Promise<void> {
  const { x, value, statusCodes: codes } = hard.output;
  const isPaused = (fit: number): boolean => codes[fit] === statusCodes['iteration-limit'];
  const leastGain = Math.cbrt(hard.means.format.epsilon);
  while (fits.length > 0) {
    await settleKinks(
      hard,
      fits.filter((fit) => isPaused(fit) || codes[fit] === statusCodes.stalled),
      burst,
    );
    fits = fits.filter((fit) => isPaused(fit) && hard.iterationsLeft(fit) > 0);
    const before = fits.map((fit) => value[fit]);
    await goOn(
      hard,
      fits.map((fit) => attemptOf(hard, fit, hard.row(x, fit))),
    );
    fits.forEach((fit, k) => {
      const isStuck = hard.iterationsLeft(fit) > 0 && !(value[fit] < before[k] * (1 - leastGain));
      if (isPaused(fit) && isStuck) codes[fit] = statusCodes.stalled;
    });
  }
}

export async function rescue(hard: HardFits, fits: readonly number[]): Promise<void> {
  await goOnOrBeginAgain(hard, fits);
  for (let round = 1; fits.length > 0; round++) {
    await finishBursts(hard, fits);
    const moves: Attempt[] = [];
    for (const { fit, start, doubtful } of await probePlateaus(hard, fits)) {
      if (hard.iterationsLeft(fit) === 0) hard.output.statusCodes[fit] = statusCodes['iteration-limit'];
      else if (round === mostRounds) markPlateau(hard, fit, doubtful);
      else {
        hard.output.iterations[fit]++;
        moves.push(attemptOf(hard, fit, start));
      }
    }
    await goOn(hard, moves);
    fits = moves.map(({ fit }) => fit);
  }
}
