/** A batch in which 1% of the problems take about 100 times the iterations, against its two parts solved apart. */
import { createSolver, defineProblem } from '../api/entries/index.js';
import { spread } from '../problems/workloads.js';
import { bestOf, mean, takeTurns, warmUp } from './support/measure.js';
import { printTable } from './support/table.js';

const count = 100_000;
const options = { maxIterations: 5000 };

/** Rosenbrock's valley, wide or very narrow. The wide one starts near its end. */
function batchOf(
  variables: number,
  indices: readonly number[],
  isHard: (index: number) => boolean,
): { start: Float64Array; parameters: Float64Array } {
  const start = (index: number, i: number): number =>
    i === 0 && isHard(index) ? -1.2 : 1 + 0.3 * spread(index * variables + i);
  return {
    start: Float64Array.from(
      indices.flatMap((index) => Array.from({ length: variables }, (_, i) => start(index, i))),
    ),
    parameters: Float64Array.from(indices, (index) => (isHard(index) ? 2e5 : 1)),
  };
}

const placements: Record<string, (index: number) => boolean> = {
  scattered: (index) => spread(index) < 0.01,
  together: (index) => index >= 0.6 * count && index < 0.61 * count,
};

const rows: (string | number)[][] = [];
for (const variables of [2, 6]) {
  const rest = Array.from(
    { length: variables - 2 },
    (_, i) => ` + (x[${i + 2}]^2 - x[${i + 1}]^2)^2 + (x[${i + 2}] - 1)^2`,
  );
  const problem = defineProblem({
    variables,
    parameters: 1,
    objective: `p[0] * (x[1] - x[0]^2)^2 + (1 - x[0])^2${rest.join('')}`,
  });
  for (const threads of [1, 2]) {
    const solver = await createSolver(problem, { backend: 'cpu', threads });
    for (const [placement, isHard] of Object.entries(placements)) {
      const all = [...Array(count).keys()];
      const batches = [all, all.filter((index) => !isHard(index)), all.filter(isHard)].map((indices) =>
        batchOf(variables, indices, isHard),
      );
      await warmUp(500, () => solver.solve(batches[0], options));
      const [mixed, easy, hard] = await takeTurns(
        4,
        batches.map((batch) => () => bestOf(2, () => solver.solve(batch, options))),
      );
      const iterations = async (part: number): Promise<number> =>
        mean((await solver.solve(batches[part], options)).iterations);
      rows.push([
        variables,
        threads,
        placement,
        (await iterations(2)) / (await iterations(1)),
        easy,
        hard,
        mixed,
        mixed / (easy + hard),
      ]);
    }
    await solver.dispose();
  }
}
printTable(
  [
    'n',
    'Threads',
    'Hard problems',
    'Iterations, hard ÷ easy',
    'Easy ms',
    'Hard ms',
    'Mixed ms',
    'Mixed ÷ sum',
  ],
  rows,
);
