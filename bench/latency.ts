/** How soon the built package gives its first answer, and what a warm solve of one problem costs. */
import { execFileSync } from 'node:child_process';
import { bestOf, takeTurns, timed } from './support/measure.js';
import { printTable } from './support/table.js';
import { createSolver, defineProblem } from '../api/entries/index.js';

/** Wood's function. */
const objective =
  '100*(x[1]-x[0]^2)^2 + (1-x[0])^2 + 90*(x[3]-x[2]^2)^2 + (1-x[2])^2 + 10*(x[1]+x[3]-2)^2 + 0.1*(x[1]-x[3])^2';
const start = [0.5, 0.5, 0.5, 0.5];

const firstAnswer = `
  import { minimize } from 'warptron';
  const { status } = await minimize(${JSON.stringify(objective)}, { start: ${JSON.stringify(start)} });
  if (status !== 'converged') process.exit(1);`;

// Extra certificates slow every start of Node, which would flatter the ratio.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: undefined };
const launch =
  (...args: string[]) =>
  (): Promise<number> =>
    timed(() => execFileSync(process.execPath, args, { env }));
const [bare, first] = await takeTurns(15, [
  launch('-e', '0'),
  launch('--input-type=module', '-e', firstAnswer),
]);
printTable(['node -e 0, ms', 'First answer, ms', 'Ratio'], [[bare, first, first / bare]]);

const calls = 2000;
const solver = await createSolver(defineProblem({ variables: 4, objective }));
const alone = await bestOf(10, async () => {
  for (let call = 0; call < calls; call++) await solver.solve({ start });
});
const together = await bestOf(10, () => solver.solve({ start, count: calls }));
await solver.dispose();
const [each, inBatch] = [alone, together].map((ms) => (1000 * ms) / calls);
printTable(
  ['Warm solve of one problem, µs', 'Its share of a batch, µs', 'Overhead, µs'],
  [[each, inBatch, each - inBatch]],
);
