import { createSolver, defineProblem } from 'warptron';

const problem = defineProblem({
  variables: 2,
  parameters: 1,
  objective: ([x, y], [a]) => a * (y - x * x) ** 2 + (1 - x) ** 2,
});
const solver = await createSolver(problem);
const parameters = Array.from({ length: 50_000 }, (_, k) => 1 + k / 100);
const result = await solver.solve({ start: [0, 0], upper: [0.75, 2], parameters });
console.log(result.at(49_999)); // { x: [0.75, 0.5625], value: 0.0625, status: 'converged', ... }
