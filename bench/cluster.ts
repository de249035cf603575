/** One and two one-thread workers on a Redis of its own: the speed-up, what a shard costs, and the price of a killed worker. Linux only. */
import { readFileSync } from 'node:fs';
import { clusterBackend } from '../api/entries/cluster.js';
import { createSolver } from '../api/entries/index.js';
import { type Process, Site } from '../test/backends/cluster/servers.js';
import { takeTurns, timed } from './support/measure.js';
import { printTable } from './support/table.js';
import { valley, valleyBatch } from './support/valley.js';

const options = { maxIterations: 5000 };
const workloads = [
  { name: 'hard', variables: 6, count: 60_000, hardShare: 1 },
  { name: 'hard', variables: 16, count: 24_000, hardShare: 1 },
  { name: 'easy', variables: 6, count: 600_000, hardShare: 0 },
];

const site = await (await Site.open()).startRedis();

const startWorker = (queue: string): Promise<Process> =>
  site.startWorker('--queue', queue, '--backend', 'cpu');
const [lone] = await Promise.all(['one', 'jobs'].map(startWorker));
let victim = await startWorker('jobs');

/** Of a process and its children, from Linux's ticks of 10 ms. */
function processorMilliseconds(pid: number): number {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
  return children.reduce(
    (sum, child) => sum + processorMilliseconds(Number(child)),
    10 * (Number(user) + Number(system)),
  );
}

/** Running totals: processor time in milliseconds, Redis's traffic, and the jobs that workers took. */
async function meters(): Promise<Record<'worker' | 'redis' | 'bytes' | 'caller' | 'shards', number>> {
  const info = await site.ask((redis) => redis.info('everything'));
  const figure = (name: string): number => Number(new RegExp(`${name}([\\d.]+)`).exec(info)?.[1] ?? 0);
  const { user, system } = process.cpuUsage();
  return {
    worker: processorMilliseconds(lone.child.pid!),
    redis: 1000 * (figure('used_cpu_sys:') + figure('used_cpu_user:')),
    bytes: figure('total_net_input_bytes:') + figure('total_net_output_bytes:'),
    caller: (user + system) / 1000,
    shards: figure('cmdstat_hstrlen:calls='),
  };
}

async function costOfShard(solve: () => Promise<unknown>): Promise<number[]> {
  const before = await meters();
  await solve();
  const after = await meters();
  const shards = after.shards - before.shards;
  const each = (meter: keyof typeof after): number => (after[meter] - before[meter]) / shards;
  const megabytes = each('bytes') / 1e6;
  // A link of 10 Gbit/s moves 1.25 MB a millisecond each way, and half of the traffic goes each way.
  const saturating = [each('redis'), each('caller'), megabytes / 2 / 1.25].map(
    (cost) => each('worker') / cost,
  );
  return [each('worker'), each('redis'), each('caller'), megabytes, ...saturating];
}

const [speeds, costs]: (string | number)[][][] = [[], []];
try {
  for (const { name, variables, count, hardShare } of workloads) {
    const label = `${count.toLocaleString('en')} ${name}, n = ${variables}`;
    const batch = valleyBatch(variables, count, hardShare);
    const setups = [
      ...['one', 'jobs'].map((queue) => ({ backend: clusterBackend({ redis: site.url, queue }) })),
      ...[1, 2].map((threads) => ({ backend: 'cpu' as const, threads })),
    ];
    const solvers = await Promise.all(setups.map((setup) => createSolver(valley(variables), setup)));
    const rivals = solvers.map((solver) => () => timed(() => solver.solve(batch, options)));
    const [one, two, oneThread, twoThreads] = await takeTurns(2, rivals);
    // The local speed-up shows how much of a second core the machine had to give.
    speeds.push([label, oneThread / 1000, oneThread / twoThreads, one / 1000, two / 1000, one / two]);
    costs.push([label, ...(await costOfShard(rivals[0]))]);

    const wounded = rivals[1]();
    await site.busy(2);
    await victim.stop();
    speeds.at(-1)!.push(((await wounded) - two) / 1000);
    victim = await startWorker('jobs');
    await Promise.all(solvers.map((solver) => solver.dispose()));
  }
} finally {
  await site.close();
}
printTable(
  [
    'Problems',
    'One local thread s',
    'Speed-up of two',
    'One worker s',
    'Two workers s',
    'Speed-up',
    'One killed: s more',
  ],
  speeds,
);
printTable(
  ['Problems', 'Worker ms', 'Redis ms', 'Caller ms', 'MB', 'Workers a Redis feeds', 'A caller', '10 Gbit/s'],
  costs,
);
