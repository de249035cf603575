/** Why a solve ended. Kernels store the position in this list. */
export const statuses = [
  'running',
  'converged',
  'iteration-limit',
  'stalled',
  'unbounded',
  'non-finite',
  'invalid-input',
  'infeasible',
] as const;

export type Status = Exclude<(typeof statuses)[number], 'running'>;

export const statusCodes = Object.fromEntries(statuses.map((status, code) => [status, code])) as Readonly<
  Record<Status | 'running', number>
>;

/** What each status means, and what to do about it. */
export const statusMessages: Readonly<Record<Status, string>> = {
  converged: 'No step improves on this point, as far as this precision or a given tolerance can tell.',
  'iteration-limit': 'The iteration limit came first. Raise maxIterations, or solve again from this point.',
  stalled:
    'No step lowers the objective, yet the gradient is not small. Look for a kink, a jump, an undefined region or variables that nearly cancel, check any derivatives that you supplied, or use a higher precision.',
  unbounded:
    'The objective falls without limit, or below what this precision can hold. Add bounds, or check its sign and scale.',
  'non-finite':
    'The objective or its gradient is NaN or infinite at the start. Start where both are defined, or set bounds that keep it there.',
  'invalid-input':
    'The start is not finite, or a bound is NaN, or the bounds leave no room. Check this row of start, lower and upper.',
  infeasible:
    'No point near here meets all the constraints, and this one breaks them least. Look for a conflict among them and the bounds or, if they are not convex, start elsewhere.',
};
