import type { OpfStatus } from '../solution.js';
import type { Plan } from './plan.js';
import type { Results } from './result.js';

export const RESUME = 'Pass this result as a warm start to go on.';

/** Why the solve ended, with the remedy where there is one. */
export function explain(
  status: OpfStatus,
  { violations }: Results,
  { method }: Plan,
  tolerance: number,
): string {
  const [worst] = violations;
  const place = worst && `The worst violation is ${worst.kind} at ${worst.label}.`;
  const standing = worst?.amount > tolerance ? place : 'The point is feasible, but not known to be optimal.';
  const messages: Record<OpfStatus, string> = {
    converged: 'The point is feasible within the tolerance, and meets the conditions of a local optimum.',
    'iteration-limit': `The solve did not converge within the iteration limit. ${standing} ${RESUME}`,
    'time-limit': `The solve did not converge within the time limit. ${standing} ${RESUME}`,
    interrupted: `The solve was interrupted, and did not converge. ${standing} ${RESUME}`,
    infeasible: `The solve did not converge: prices grew without bound, so the limits probably cannot all be met. ${standing}`,
    diverged: `The solve did not converge: its numbers overflowed. ${
      method.fixed
        ? 'Try other penalties, or none.'
        : 'Look for extreme values in the case, or use a higher precision.'
    }`,
  };
  return messages[status];
}
