import { createSolver, defineProblem } from 'warptron';

const problem = defineProblem({ variables: 2, objective: ([x, y]) => (x - 1) ** 2 + (x * y - 2) ** 2 });
const solver = await createSolver(problem, { backend: 'cpu', threads: 2, precision: 'f32' });
console.log(solver.backend); // { name: 'cpu', precision: 'f32', layout: 'serial', device: '...' }
await solver.dispose();
