import { createSolver, defineProblem } from 'warptron';
import { conformanceChecks } from 'warptron/conformance';
import { defineBuffer, defineProgram, type Program, real } from 'warptron/core';
import { solveOpf, syntheticGrid } from 'warptron/opf';
import { solveAll } from './objectives.js';

/** Never called. Each line fails to compile if a type has decayed to `any`. */
export async function misuse(): Promise<void> {
  // @ts-expect-error An objective gives a number.
  const problem = defineProblem({ variables: 1, objective: () => 'low' });
  // @ts-expect-error There is no such backend.
  await createSolver(problem, { backend: 'cuda' });
  // @ts-expect-error The cost is called objective.
  console.log((await solveOpf(syntheticGrid({ buses: 9 }))).cost);
  // @ts-expect-error There is no such effort.
  conformanceChecks('cpu', { effort: 'some' });
}

const program: Program = defineProgram('f64', {
  double: { body: (warp) => warp.store(defineBuffer('out', 1), 0, real`2 * ${warp.instance}`) },
});
console.log(
  JSON.stringify({ solved: await solveAll({ threads: 2 }, 20_000), kernels: program.kernels.length }),
);
