import { createSolver, defineProblem } from 'warptron';

let workers = 0;
process.on('worker', () => workers++);

const problem = defineProblem({
  variables: 2,
  parameters: 1,
  objective: ([x, y], [a]) => a * (y - x * x) ** 2 + (1 - x) ** 2,
});
const solver = await createSolver(problem, { threads: 3 });
const { x } = await solver.solve({ count: 50_000, start: [-1.2, 1], parameters: [100] });
await solver.dispose();
console.log(JSON.stringify({ workers, solved: x.every((entry) => Math.abs(entry - 1) < 1e-4) }));
