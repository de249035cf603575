import { createSolver, defineProblem } from 'warptron';

const problem = defineProblem({
  variables: 2,
  parameters: 1,
  objective: ([x, y], [a]) => a * (y - x * x) ** 2 + (1 - x) ** 2,
});
const solver = await createSolver(problem);
const result = await solver.solve({ start: [-1, 1], parameters: [1, 10, 100] });
console.log(result.at(2).x); // near [1, 1]
await solver.dispose();
