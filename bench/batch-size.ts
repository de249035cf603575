/**
 * Time and peak memory against batch size, each size in a process of its own. Arguments replace the sizes:
 * 4e7 makes 5.3 GiB of inputs and outputs, more than a WebAssembly memory holds.
 */
import { execFileSync } from 'node:child_process';
import { createSolver, defineProblem } from '../api/entries/index.js';
import { branch } from '../problems/workloads.js';
import { bestOf, timed, warmUp } from './support/measure.js';
import { printTable } from './support/table.js';

const mebibyte = 2 ** 20;

async function measure(count: number): Promise<number[]> {
  const { definition, batch } = branch();
  const solver = await createSolver(defineProblem(definition), { backend: 'cpu' });
  const sample = batch(5000);
  await warmUp(1000, () => solver.solve(sample));
  const inputs = batch(count);
  let dataBytes = 0;
  const first = await timed(async () => {
    const result = await solver.solve(inputs);
    if (result.at(count - 1).status !== 'converged') throw new Error('The last problem did not converge.');
    dataBytes = [inputs.parameters!, result.x, result.value, result.iterations].reduce(
      (sum, array) => sum + array.byteLength,
      0,
    );
  });
  // Taken before the repeats, whose dropped results wait for the garbage collector.
  const peak = process.resourceUsage().maxRSS * 1024;
  const ms = Math.min(first, await bestOf(Math.min(30, Math.ceil(3e6 / count)), () => solver.solve(inputs)));
  return [ms, (1e6 * ms) / count, dataBytes / mebibyte, peak / mebibyte];
}

const [flag, ...rest] = process.argv.slice(2);
if (flag === '--one') console.log(JSON.stringify(await measure(Number(rest[0]))));
else {
  const sizes = flag ? [flag, ...rest] : ['1e3', '1e4', '1e5', '1e6', '1e7'];
  const child = (size: string): number[] =>
    JSON.parse(
      execFileSync(process.execPath, [...process.execArgv, process.argv[1], '--one', size], {
        encoding: 'utf8',
      }),
    ) as number[];
  printTable(
    ['Problems', 'ms', 'ns a problem', 'Inputs and outputs, MiB', 'Peak memory, MiB'],
    sizes.map((size) => [size, ...child(size)]),
  );
}
