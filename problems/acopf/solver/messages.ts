import type { Precision } from '../../../core/index.js';
import { BRANCH } from '../case/grid.js';
import { inWords, possibleCause } from '../case/side-tables.js';
import { solvedWithout } from '../network/unmodelled.js';
import type { Excess } from '../network/verify.js';
import type { BindingLimit, OpfStatus } from '../solution.js';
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
  readonly inTheWay: readonly BindingLimit[];
  readonly worst?: Excess;
  readonly tolerance: number;
  readonly precision: Precision;
}

/** Why the solve ended, with the remedy where there is one. */
export function explain(facts: Facts, plan: Plan): string {
  const { status, tolerance, precision } = facts;
  const isDecided = status === 'converged' || status === 'infeasible';
  const isCoarse = precision === 'f32' && !isPreciseEnough(plan.network, precision, tolerance);
  const text = [...sentencesOf(facts, plan), ...(isCoarse && !isDecided ? [COARSE] : [])].join(' ');
  return (
    text +
    (status === 'converged' ? solvedWithout : possibleCause)(
      isDecided || facts.ranAway ? plan.network.omitted : [],
    )
  );
}

function sentencesOf(
  { status, ranAway, shortfall, inTheWay, worst, tolerance }: Facts,
  plan: Plan,
): string[] {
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
        shortfall
          ? `Within them, the least imbalance found is ${amount(shortfall.active)} MW and ${amount(shortfall.reactive)} MVAr.`
          : 'They conflict whatever the buses draw.',
        ...(shortfall ? place : []),
        ...nameLimits(inTheWay, plan),
        ...nameTransformer(inTheWay, plan),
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

const MOST_NAMED = 6;
const LIMIT_NAMES: Partial<Record<BindingLimit['kind'], string>> = {
  vmin: 'the voltage limit Vmin',
  vmax: 'the voltage limit Vmax',
  rateA: 'the rating rateA',
  angmin: 'the angle limit angmin',
  angmax: 'the angle limit angmax',
  capability: 'the capability curve',
};

function nameLimits(limits: readonly BindingLimit[], plan: Plan): string[] {
  if (limits.length === 0) return [];
  const names = limits.slice(0, MOST_NAMED).map(({ kind, table, row }) => {
    const name = LIMIT_NAMES[kind] ?? `${kind[0].toUpperCase()}${kind.slice(1)}`;
    return `${name} of ${plan.labelOf(table, row - 1)}${table === 'branch' ? tapOf(plan.grid.branch[row - 1]) : ''}`;
  });
  const rest = limits.length > MOST_NAMED ? [`${limits.length - MOST_NAMED} more`] : [];
  return [`In the way: ${inWords([...names, ...rest])}.`];
}

/** One between two voltage limits that are in the way, unless a limit of its own has named it. */
function nameTransformer(limits: readonly BindingLimit[], { grid, network, labelOf }: Plan): string[] {
  const [buses, named] = [
    new Set(limits.filter(({ table }) => table === 'bus').map(({ row }) => row - 1)),
    new Set(
      limits
        .slice(0, MOST_NAMED)
        .filter(({ table }) => table === 'branch')
        .map(({ row }) => row - 1),
    ),
  ];
  const [suspect] = network.branches
    .filter(({ from, to, tap }) => tap !== 1 && [from, to].every((bus) => buses.has(network.buses[bus].row)))
    .sort((a, b) => Math.abs(Math.log(b.tap)) - Math.abs(Math.log(a.tap)));
  if (!suspect || named.has(suspect.row)) return [];
  return [
    `Between two of those voltage limits lies ${labelOf('branch', suspect.row)}${tapOf(grid.branch[suspect.row])}.`,
  ];
}

/** A transformer's setting is no limit, but is often what is wrong. */
function tapOf({ [BRANCH.tap]: tap, [BRANCH.shift]: shift }: readonly number[]): string {
  const settings = [
    ...(tap === 0 || tap === 1 ? [] : [`tap of ${tap}`]),
    ...(shift ? [`shift of ${shift}°`] : []),
  ];
  return settings.length > 0 ? ` with its ${inWords(settings)}` : '';
}

/** In MW or MVAr, to three digits. A part that is next to nothing beside the whole is 0. */
function rounded(power: number, { active, reactive }: Shortfall, baseMVA: number): number {
  return power < 1e-3 * (active + reactive) ? 0 : Number((power * baseMVA).toPrecision(3));
}
