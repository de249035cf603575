/** One and two one-thread workers on a Redis of its own: the speed-up, what a shard costs, and the price of a killed worker. */
import { clusterBackend } from '../api/cluster.js';
import { createSolver, type Solver } from '../api/index.js';
import { Site } from '../test/cluster/servers.js';
import { takeTurns, timed } from './support/measure.js';
import { printTable } from './support/table.js';
import { valley, valleyBatch } from './support/valley.js';

const count = 60_000;
const options = { maxIterations: 5000 };
const batches = { hard: valleyBatch(count, 1), easy: valleyBatch(10 * count, 0), tiny: valleyBatch(1, 0) };

const site = await (await Site.open()).startRedis();

/** Running totals: Redis's processor time and traffic, the caller's processor time, and the jobs that workers took. */
async function meters(): Promise<Record<'redis' | 'bytes' | 'caller' | 'shards', number>> {
  const info = await site.ask((redis) => redis.info('everything'));
  const figure = (name: string): number => Number(new RegExp(`${name}([\\d.]+)`).exec(info)?.[1] ?? 0);
  const { user, system } = process.cpuUsage();
  return {
    redis: 1000 * (figure('used_cpu_sys:') + figure('used_cpu_user:')),
    bytes: figure('total_net_input_bytes:') + figure('total_net_output_bytes:'),
    caller: (user + system) / 1000,
    shards: figure('cmdstat_hstrlen:calls='),
  };
}

async function costOfShard(
  solver: Solver,
  name: keyof typeof batches,
  solves: number,
): Promise<(string | number)[]> {
  const before = await meters();
  let wall = 0;
  for (let solve = 0; solve < solves; solve++)
    wall += await timed(() => solver.solve(batches[name], options));
  const after = await meters();
  const shards = after.shards - before.shards;
  const each = (meter: keyof typeof after): number => (after[meter] - before[meter]) / shards;
  const megabytes = each('bytes') / 1e6;
  const worker = wall / shards;
  // A link of 10 Gbit/s moves 1.25 MB a millisecond each way, and half of the traffic goes each way.
  const saturating = [each('redis'), each('caller'), megabytes / 2 / 1.25].map((cost) => worker / cost);
  return [name, shards / solves, worker, each('redis'), each('caller'), megabytes, ...saturating];
}

try {
  const [, victim] = await Promise.all(
    ['one', 'jobs', 'jobs'].map((queue) => site.startWorker('--queue', queue, '--backend', 'cpu')),
  );
  const solvers = await Promise.all([
    createSolver(valley, { backend: 'cpu', threads: 1 }),
    ...['one', 'jobs'].map((queue) =>
      createSolver(valley, { backend: clusterBackend({ redis: site.url, queue }) }),
    ),
  ]);
  const rivals = solvers.map((solver) => () => timed(() => solver.solve(batches.hard, options)));
  const [local, one, two] = await takeTurns(3, rivals);
  printTable(
    ['One local thread s', 'One worker s', 'Two workers s', 'Two ÷ one, in speed'],
    [[local / 1000, one / 1000, two / 1000, one / two]],
  );

  printTable(
    [
      'Batch',
      'Shards',
      'Worker ms',
      'Redis ms',
      'Caller ms',
      'MB',
      'Workers for a Redis',
      'for a caller',
      'for 10 Gbit/s',
    ],
    [
      await costOfShard(solvers[1], 'hard', 1),
      await costOfShard(solvers[1], 'easy', 2),
      await costOfShard(solvers[1], 'tiny', 200),
    ],
  );

  const wounded = rivals[2]();
  await site.busy(2);
  await victim.stop();
  const afterKill = await wounded;
  printTable(
    ['With one of two workers killed s', 'More than undisturbed s'],
    [[afterKill / 1000, (afterKill - two) / 1000]],
  );
  await Promise.all(solvers.map((solver) => solver.dispose()));
} finally {
  await site.close();
}
