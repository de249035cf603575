import { InputError } from '../../api/command/support.js';
import type { OpfSettings } from '../../api/command/opf.js';
import type { BackendFlags } from '../shared/options.js';

export interface OpfFlags extends BackendFlags, OpfSettings {
  json?: boolean;
  out?: string;
  report?: string;
  warmStart?: string;
  scenarios?: string;
  encoding?: string;
  decimal?: 'point' | 'comma';
  sheet?: string;
  dates?: 'dmy' | 'mdy';
  periods?: boolean;
  periodMinutes?: number;
  ramp?: number;
  /** True without a URL. */
  redis?: string | true;
  queue?: string;
}

type Flag = keyof OpfFlags;

const NEEDS: [Flag, Flag][] = [
  ['periods', 'scenarios'],
  ['encoding', 'scenarios'],
  ['decimal', 'scenarios'],
  ['sheet', 'scenarios'],
  ['dates', 'scenarios'],
  ['redis', 'scenarios'],
  ['queue', 'redis'],
  ['ramp', 'periods'],
  ['periodMinutes', 'periods'],
];

const CLASHES: [Flag, Flag, reason: string][] = [
  ['report', 'scenarios', 'a report shows one solution'],
  ['warmStart', 'periods', 'a saved state holds one period'],
  ['redis', 'periods', 'the periods are one ADMM, whose iterations stay on one machine'],
  ['threads', 'redis', 'each worker sets its own'],
];

/** Refuses an option that would otherwise be ignored in silence. */
export function checkCombination(flags: OpfFlags): void {
  const has = (flag: Flag): boolean => flags[flag] !== undefined;
  const spelt = (flag: Flag): string => `--${flag.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  for (const [flag, needed] of NEEDS) {
    if (has(flag) && !has(needed)) throw new InputError(`${spelt(flag)} needs ${spelt(needed)}.`);
  }
  for (const [flag, other, reason] of CLASHES) {
    if (has(flag) && has(other))
      throw new InputError(`${spelt(flag)} does not go with ${spelt(other)}: ${reason}.`);
  }
  if (has('redis') && flags.backend !== 'auto')
    throw new InputError('--backend does not go with --redis: each worker chooses its own.');
}
