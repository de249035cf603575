import type { Precision } from '../../../core/index.js';
import type { Excess } from '../network/verify.js';
import type { OpfStatus } from '../solution.js';
import { isPreciseEnough, type Plan } from './plan.js';
import type { Shortfall } from './shortfall.js';

export const RESUME = 'Pass this result as a warm start to go on.';
const COARSE =
  'The cause may be f32, which is too coarse for this grid and tolerance: use a higher precision.';

interface Facts {
  readonly status: OpfStatus;
  /** Whether prices grew without bound. */
  readonly ranAway: boolean;
  readonly shortfall?: Shortfall;
  readonly worst?: Excess;
  readonly tolerance: number;
  readonly precision: Precision;
}

/** Why the solve ended, with the remedy where there is one. */
export function explain(facts: Facts, plan: Plan): string {
  const { status, tolerance, precision } = facts;
  const isDecided = status === 'converged' || status === 'infeasible';
  const isCoarse = precision === 'f32' && !isPreciseEnough(plan.network, precision, tolerance);
  return [...sentencesOf(facts, plan), ...(isCoarse && !isDecided ? [COARSE] : [])].join(' ');
}

function sentencesOf({ status, ranAway, shortfall, worst, tolerance }: Facts, plan: Plan): string[] {
  const isFeasible = !worst || worst.amount <= tolerance;
  const place = worst
    ? [`The worst violation is ${worst.kind} at ${plan.labelOf(worst.table, worst.row)}.`]
    : [];
  const doubt = ranAway
    ? ['Prices grew without bound, but it is not known whether the limits can all be met.']
    : [];
  const standing = isFeasible
    ? ['The point is feasible, but not known to be optimal.']
    : [...doubt, ...place];
  const amount = (power: number): number => rounded(power, shortfall!, plan.network.baseMVA);
  switch (status) {
    case 'converged':
      return ['The point is feasible within the tolerance, and meets the conditions of a local optimum.'];
    case 'iteration-limit':
      return ['The solve did not converge within the iteration limit.', ...standing, RESUME];
    case 'time-limit':
      return ['The solve did not converge within the time limit.', ...standing, RESUME];
    case 'interrupted':
      return ['The solve was interrupted, and did not converge.', ...standing, RESUME];
    case 'infeasible':
      return [
        'The solve did not converge: the limits probably cannot all be met.',
        `Within them, the least imbalance found is ${amount(shortfall!.active)} MW and ${amount(shortfall!.reactive)} MVAr.`,
        ...place,
      ];
    case 'diverged':
      if (ranAway)
        return [`The solve did not converge${isFeasible ? ': prices grew without bound' : ''}.`, ...standing];
      return [
        'The solve did not converge: its numbers overflowed.',
        plan.method.fixed
          ? 'Try other penalties, or none.'
          : 'Look for extreme values in the case, or use a higher precision.',
      ];
  }
}

/** In MW or MVAr, to three digits. A part that is next to nothing beside the whole is 0. */
function rounded(power: number, { active, reactive }: Shortfall, baseMVA: number): number {
  return power < 1e-3 * (active + reactive) ? 0 : Number((power * baseMVA).toPrecision(3));
}
