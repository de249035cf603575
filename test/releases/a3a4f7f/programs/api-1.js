import { createSolver, defineProblem } from 'warptron';

const problem = defineProblem({
  variables: 2,
  parameters: 1,
  objective: ([x, y], [a]) => a * (y - x * x) ** 2 + (1 - x) ** 2,
});
const solver = await createSolver(problem, { backend: 'auto' });
const result = await solver.solve(
  { start: [0, 0], upper: [0.75, Infinity], parameters: [1, 10, 100] },
  { tolerance: 1e-8, onProgress: ({ done, count }) => console.log(`${done} of ${count}`) },
);
console.log(result.x, result.at(2));
await solver.dispose();
