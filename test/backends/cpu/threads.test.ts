import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { createSolver, defineProblem } from '../../../api/entries/index.js';
import { createCpuBackend } from '../../../backends/cpu/device.js';
import { threadHost } from '../../../backends/cpu/node-threads.js';
import { rosenbrock } from '../../../problems/workloads.js';

const { definition, batch } = rosenbrock(4);
const problem = defineProblem(definition);

test('a small batch starts no pool, and a large one does', async () => {
  let pools = 0;
  const backend = createCpuBackend({
    cores: () => 2,
    acquirePool: (workers) => (pools++, threadHost.acquirePool(workers)),
  });
  const solver = await createSolver(problem, { backend });
  await solver.solve(batch(10));
  expect(pools).toBe(0);
  await solver.solve(batch(20_000));
  expect(pools).toBe(1);
  await solver.dispose();
});

test('the calling thread finishes the batch when no worker ever arrives', async () => {
  const absent = { run: () => new Promise(() => {}), release: async () => {} };
  const solver = await createSolver(problem, {
    backend: createCpuBackend({ cores: () => 3, acquirePool: async () => absent }),
  });
  expect((await solver.solve(batch(20_000))).at(19_999).status).toBe('converged');
});

test('a worker that dies holding a chunk gives a named error, and no hang', async () => {
  const dying = {
    async run({ job }) {
      Atomics.add(job.counters, 0, 1);
      throw new Error('out of memory');
    },
    release: async () => {},
  };
  const solver = await createSolver(problem, {
    backend: createCpuBackend({ cores: () => 2, acquirePool: async () => dying }),
  });
  await expect(solver.solve(batch(20_000))).rejects.toMatchObject({
    name: 'BackendError',
    message: expect.stringContaining('out of memory'),
  });
});

test.each([1, 40])('a process that forgets dispose ends by itself after %i solves', (solves) => {
  const script = `
    import { createSolver, defineProblem } from 'warptron';
    const solver = await createSolver(defineProblem({ variables: 2, objective: '100 * (x[1] - x[0]^2)^2 + (1 - x[0])^2' }), { threads: 2 });
    let result;
    for (let round = 0; round < ${solves}; round++) result = await solver.solve({ count: 20000, start: [-1.2, 1] });
    console.log(result.at(19999).status);`;
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', script], {
    encoding: 'utf8',
    timeout: 120_000,
  });
  expect(output).toBe('converged\n');
});
