import { createSolver, defineProblem, shardedBackend } from 'warptron';

const oneThread = { backend: 'cpu', threads: 1 };
const backend = shardedBackend([oneThread, oneThread]); // or ['webgpu', 'cpu']

const problem = defineProblem({
  variables: 2,
  parameters: 1,
  objective: 'p[0] * (x[1] - x[0]^2)^2 + (1 - x[0])^2',
});
const solver = await createSolver(problem, { backend });
await solver.solve({ start: [-1.2, 1], parameters: Array.from({ length: 20000 }, (_, k) => 1 + k) });
await solver.dispose();

const { devices, imbalance } = backend.report();
for (const { device, seconds } of devices) console.log(device, seconds);
console.log(imbalance); // { largest, smallest, mean }, in percent
