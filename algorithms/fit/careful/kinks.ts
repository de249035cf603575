/**
 * A minimum can lie on a kink, as a delay does on a sample of a linear interpolation. Newton's steps only zigzag
 * there. So such a parameter is pinned while the others converge, and the loss must then rise on both its sides.
 */
import { statusCodes } from '../../tron/status.js';
import type { Attempt, HardFits } from './hard-fits.js';

/** For each fit, those of its `candidates` that a small step either way makes worse. */
async function troughsOf(
  hard: HardFits,
  fits: readonly number[],
  candidates: readonly (readonly number[])[],
): Promise<number[][]> {
  const { epsilon } = hard.means.format;
  const probes = fits.flatMap((fit, k) => {
    const standings = hard.standings(fit);
    const here = standings.map(({ value }) => value);
    return candidates[k].flatMap((index) => {
      const { value, reach, size } = standings[index];
      const step = Math.max(Math.cbrt(epsilon) * (reach || size), 4 * epsilon * Math.abs(value));
      return [step, -step].map((move): Attempt => ({
        fit,
        start: here.with(index, value + move),
        allowance: 0,
      }));
    });
  });
  const { value } = await hard.means.run(probes);
  let row = -2;
  return fits.map((fit, k) =>
    candidates[k].filter(() => Math.min(value[(row += 2)], value[row + 1]) > hard.output.value[fit]),
  );
}

/** Calls those fits converged that have come to rest on a kink. */
export async function settleKinks(
  hard: HardFits,
  failed: readonly number[],
  mostIterations: number,
): Promise<void> {
  const { means, output } = hard;
  if (failed.length === 0 || means.linearity.piecewise.length === 0) return;
  const troughs = await troughsOf(
    hard,
    failed,
    failed.map(() => means.linearity.piecewise),
  );
  const pinning = failed.flatMap((fit, k) => {
    const allowance = Math.min(hard.iterationsLeft(fit), mostIterations);
    return troughs[k].length > 0
      ? [{ fit, start: hard.row(output.x, fit), allowance, pinned: troughs[k] }]
      : [];
  });
  if (pinning.length === 0) return;

  // The standard errors come from the slopes on one side, with nothing pinned.
  const pinned = await means.run(pinning);
  const freed = await means.run(
    pinning.map(({ fit }, row) => ({ fit, start: hard.row(pinned.x, row), allowance: 0 })),
  );
  const fits = pinning.map(({ fit }) => fit);
  fits.forEach((fit, row) => {
    const status = output.statusCodes[fit];
    hard.adopt(fit, freed, row);
    output.statusCodes[fit] = status;
    output.iterations[fit] += pinned.iterations[row];
  });
  const kept = await troughsOf(
    hard,
    fits,
    pinning.map((attempt) => attempt.pinned),
  );
  fits.forEach((fit, row) => {
    if (pinned.statusCodes[row] === statusCodes.converged && kept[row].length === pinning[row].pinned.length)
      output.statusCodes[fit] = statusCodes.converged;
  });
}
