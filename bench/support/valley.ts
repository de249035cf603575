/** Rosenbrock's valley with a chain of further variables, wide or very narrow. A narrow one takes many times the iterations. */
import { defineProblem, type Problem } from '../../api/entries/index.js';
import { spread } from '../../problems/workloads.js';

export function valley(variables: number): Problem {
  const chain = Array.from(
    { length: variables - 2 },
    (_, i) => ` + (x[${i + 2}]^2 - x[${i + 1}]^2)^2 + (x[${i + 2}] - 1)^2`,
  );
  return defineProblem({
    variables,
    parameters: 1,
    objective: `p[0] * (x[1] - x[0]^2)^2 + (1 - x[0])^2${chain.join('')}`,
  });
}

/** The narrow ones come first. */
export function valleyBatch(
  variables: number,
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
