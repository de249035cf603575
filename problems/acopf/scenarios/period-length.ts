/** The length of a period, from the periods' time stamps. */
import { InputError } from '../../../core/errors.js';
import { quoted } from '../../../formats/table/names.js';
import { nameOf } from './apply.js';
import type { Scenario } from './scenario.js';

const USUAL_MINUTES = 60;
/** Stamps that a spreadsheet has rounded may be off by a second. */
const SLACK_SECONDS = 1;

/** A length that is `given` holds whatever the stamps say. */
export function periodLength(
  periods: readonly Scenario[],
  given?: number,
): { minutes: number; warnings: string[] } {
  const times = periods.map((period) => (Number.isFinite(period?.time) ? period.time! : NaN));
  if (times.length < 2 || periods.every((period) => period?.time === undefined))
    return { minutes: given ?? USUAL_MINUTES, warnings: [] };
  const label = (index: number): string => `${index + 1} (${quoted(nameOf(periods[index], index))})`;
  const inMinutes = (seconds: number): number => Number((seconds / 60).toPrecision(6));
  const steps = times.slice(1).map((time, index) => time - times[index]);
  const usual = [...steps].sort((a, b) => a - b)[(steps.length - 1) >> 1];
  const [missing, backward, odd] = [
    times.findIndex(Number.isNaN),
    steps.findIndex((step) => step <= 0),
    steps.findIndex((step) => Math.abs(step - usual) > Math.min(SLACK_SECONDS, usual / 100)),
  ];
  const fault =
    missing >= 0
      ? `period ${label(missing)} has none that can be read`
      : backward >= 0
        ? `period ${label(backward + 1)} does not begin after the one before`
        : odd >= 0 &&
          `period ${label(odd + 1)} begins ${inMinutes(steps[odd])} minutes after the one before, where the usual step is ${inMinutes(usual)}`;
  const minutes = Math.round((1000 * (times.at(-1)! - times[0])) / steps.length) / 60_000;
  if (given === undefined) {
    if (!fault) return { minutes, warnings: [] };
    throw new InputError(
      `The time stamps are uneven: ${fault}. Periods must be of one length. Mend the table, or give the length with --period-minutes (minutes).`,
    );
  }
  const doubt = fault
    ? `uneven: ${fault}`
    : Math.abs(minutes / given - 1) > 1e-3 && `${inMinutes(60 * minutes)} minutes apart`;
  return {
    minutes: given,
    warnings: doubt
      ? [`The time stamps are ${doubt}. Each period is taken as the ${given} minutes given.`]
      : [],
  };
}
