/** Rosenbrock's valley in six variables, wide or very narrow. A narrow one takes about 100 times the iterations. */
import { defineProblem, type Problem } from '../../api/index.js';
import { spread } from '../../problems/workloads.js';

const variables = 6;

export const valley: Problem = defineProblem({
  variables,
  parameters: 1,
  objective: [
    'p[0] * (x[1] - x[0]^2)^2 + (1 - x[0])^2',
    ...[2, 3, 4, 5].map((i) => `(x[${i}]^2 - x[${i - 1}]^2)^2 + (x[${i}] - 1)^2`),
  ].join(' + '),
});

/** The narrow ones come first. */
export function valleyBatch(
  count: number,
  hardShare: number,
): { start: Float64Array; parameters: Float64Array } {
  const start = new Float64Array(count * variables).map((_, cell) => 1 + 0.3 * spread(cell));
  const parameters = new Float64Array(count).fill(1);
  for (let index = 0; index < hardShare * count; index++) {
    start[index * variables] = -1.2;
    parameters[index] = 2e5;
  }
  return { start, parameters };
}
