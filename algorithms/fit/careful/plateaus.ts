/** Probes the parameters that the derivatives say too little of, for a way down or else a plateau. */
import { statusCodes } from '../../tron/status.js';
import { assessmentColumns, mostReach, spreadCodes } from '../assessment.js';
import type { FitOutput } from '../batch.js';
import type { Attempt, HardFits, Standing } from './hard-fits.js';
import { isBowl, landmarksOf, type Line, linesOf } from './lines.js';

/** Probes are run in parts of about this many numbers, to bound their memory. */
const mostProbeNumbers = 2 ** 22;
/** Residuals of this many units in the last place of the data are an exact fit, which nothing can beat. */
const exactUnits = 1000;

/** A lower point for a fit to go on from. */
export interface WayDown {
  readonly fit: number;
  readonly start: readonly number[];
  readonly doubtful: readonly Standing[];
}

function doubtfulOf(hard: HardFits, fit: number): Standing[] {
  const { linearity, format } = hard.means;
  const isExact =
    hard.cell(fit, assessmentColumns.rss) <= (exactUnits * format.epsilon) ** 2 * hard.batch.data.sizes[fit];
  if (isExact || hard.output.statusCodes[fit] === statusCodes['iteration-limit']) return [];
  // A fit that has failed may be running away towards 0, where the size of its start would hide that.
  const hasFailed = hard.output.statusCodes[fit] !== statusCodes.converged;
  return hard.standings(fit).filter(({ index, value, size, reach }) => {
    const spread = hard.spread(fit, index);
    const isOpen = spread === spreadCodes.undetermined || spread <= spreadCodes.dead;
    return (
      !linearity.linear[index] &&
      (isOpen || reach > mostReach * Math.max(Math.abs(value), hasFailed ? 0 : size))
    );
  });
}

function probesOf(hard: HardFits, fit: number, lines: readonly Line[]): Attempt[] {
  // A linear parameter is solved for only inside its bounds.
  const base = hard.standings(fit).map(({ index, value, size, lower, upper }) => {
    if (!hard.means.linearity.linear[index] || hard.spread(fit, index) !== spreadCodes.deadAtBound)
      return value;
    return value + (value === lower ? 1 : -1) * Math.min(size, (upper - lower) / 2);
  });
  return lines.flatMap(({ moving, rungs }) =>
    rungs.map((values) => {
      const start = [...base];
      moving.forEach(({ index }, k) => (start[index] = values[k]));
      return { fit, start, allowance: 0 };
    }),
  );
}

function lowestOf(
  hard: HardFits,
  fit: number,
  found: FitOutput,
  first: number,
  end: number,
): number[] | undefined {
  let [best, bar] = [-1, hard.output.value[fit] * (1 - hard.flat)];
  for (let row = first; row < end; row++) {
    // Where terms cancel, rounding alone can make a value lower.
    const rounding = hard.means.format.epsilon * hard.cell(row, assessmentColumns.term, found);
    const value = found.value[row] + rounding * (Math.sqrt(2 * found.value[row]) + rounding);
    if (value < bar && found.statusCodes[row] !== statusCodes['non-finite']) [best, bar] = [row, value];
  }
  return best < 0 ? undefined : hard.row(found.x, best);
}

/** Outside a bowl, a parameter is on a plateau if it could tell more elsewhere. Otherwise it is redundant, which is no fault. */
function onPlateau(
  hard: HardFits,
  fit: number,
  lines: readonly Line[],
  found: FitOutput,
  first: number,
): Standing[] {
  const { linearity, format } = hard.means;
  const [value, freedom] = [hard.output.value[fit], hard.cell(fit, assessmentColumns.freedom)];
  const isDead = (index: number): boolean => hard.spread(fit, index) <= spreadCodes.dead;
  const flat = lines.filter((line, k) => {
    const rows = line.rungs.map((_, rung) => first + k * line.rungs.length + rung);
    const rises = rows.map((row) => found.value[row] - value);
    if (isBowl(line, rises, exactUnits * format.epsilon * value)) return false;
    const usable = rows.filter((row) => Number.isFinite(found.value[row]));
    const gainsRank = usable.some((row) => hard.cell(row, assessmentColumns.freedom, found) < freedom);
    const varies = rises.some((rise) => rise > hard.flat * value);
    const isLost = ({ index, reach }: Standing): boolean =>
      reach > 0 || (isDead(index) && (varies || linearity.gainsOf[index].some(isDead)));
    return gainsRank || line.moving.some(isLost);
  });
  // The line of all together is named only where no parameter is to blame alone.
  const alone = flat.filter(({ moving }) => moving.length === 1);
  return (alone.length > 0 ? alone : flat).flatMap(({ moving }) => moving);
}

export function markPlateau({ output, width }: HardFits, fit: number, parameters: readonly Standing[]): void {
  for (const { index } of parameters) {
    output.assessment[fit * width + assessmentColumns.spreads + index] = spreadCodes.plateau;
    output.statusCodes[fit] = statusCodes.stalled;
  }
}

/** Returns the ways down, and marks the fits that have none and are on a plateau. */
export async function probePlateaus(hard: HardFits, fits: readonly number[]): Promise<WayDown[]> {
  const ways: WayDown[] = [];
  for (let next = 0; next < fits.length;) {
    const part: { fit: number; doubtful: Standing[]; lines: Line[]; first: number; end: number }[] = [];
    const probes: Attempt[] = [];
    while (next < fits.length && probes.length * hard.width < mostProbeNumbers) {
      const fit = fits[next++];
      const [doubtful, first] = [doubtfulOf(hard, fit), probes.length];
      if (doubtful.length === 0) continue;
      const lines = linesOf(doubtful, landmarksOf(hard.batch.data.pointsOf(fit).inputs), hard.means.format);
      for (const probe of probesOf(hard, fit, lines)) probes.push(probe);
      part.push({ fit, doubtful, lines, first, end: probes.length });
    }
    if (probes.length === 0) break;
    const found = await hard.means.run(probes);
    for (const { fit, doubtful, lines, first, end } of part) {
      const start = lowestOf(hard, fit, found, first, end);
      if (start) ways.push({ fit, start, doubtful });
      else markPlateau(hard, fit, onPlateau(hard, fit, lines, found, first));
    }
  }
  return ways;
}
