import { createSolver, defineProblem } from 'warptron';
import { clusterBackend, runWorker } from 'warptron/cluster';

const redis = process.env.REDIS_URL;

// A worker is usually another process, on another machine.
const stop = new AbortController();
await new Promise((ready, fail) => runWorker({ redis, signal: stop.signal, log: ready }).catch(fail));

const problem = defineProblem({ variables: 1, parameters: 1, objective: '(x[0]^2 - p[0])^2' });
const solver = await createSolver(problem, { backend: clusterBackend({ redis }) });
const result = await solver.solve({ start: [1], parameters: [4, 9, 16] });
console.log(solver.backend.device, result.x);
await solver.dispose();
stop.abort();
