/** What can be counted without a GPU. None of it depends on the machine's speed. */
import { createSolver, defineProblem } from '../../api/entries/index.js';
import { syntheticGrid } from '../../api/entries/opf.js';
import { typicalTarget } from '../../backends/webgpu/generate.js';
import type { WarpTarget } from '../../core/layouts/warp-shape.js';
import { opfProgram } from '../../problems/acopf/kernels/program.js';
import { rosenbrock } from '../../problems/workloads.js';
import { admmAfter, EPOCH, runEpoch } from '../support/admm.js';
import { savePlot } from '../support/plot.js';
import { printTable } from '../support/table.js';
import { instrumented, trafficMeter } from './instrument.js';
import { simulator } from './simulator.js';

const sizes = [2, 4, 8, 12, 16, 32];
const subgroup = typicalTarget.warp.subgroupSize;

interface Profile {
  readonly warps: number;
  /** The share of a subgroup's threads that have no variable. */
  readonly idle: number;
  readonly bytes: number;
  /** These are what a workgroup issues, over the iterations of all its problems. */
  readonly barriers: number;
  readonly statements: number;
}

async function profile(n: number, changes: Partial<WarpTarget>): Promise<Profile> {
  const backend = simulator({ ...typicalTarget.warp, ...changes });
  const { definition, batch } = rosenbrock(n);
  const solver = await createSolver(defineProblem(definition), { backend });
  const { width, warps, sharedLength } = backend.kernels[0].workgroup;
  const { iterations } = await solver.solve(batch(Math.max(2, Math.floor(subgroup / n))));
  const total = iterations.reduce((sum, count) => sum + count);
  return {
    warps,
    idle: 1 - (n * warps) / (Math.ceil((width * warps) / subgroup) * subgroup),
    bytes: 4 * (sharedLength + 2 * width + 1),
    barriers: backend.counts.barriers / total,
    statements: backend.counts.statements / total,
  };
}

export async function countInWarps(): Promise<void> {
  const rows: Profile[][] = [];
  for (const n of sizes)
    rows.push([
      await profile(n, {}),
      await profile(n, { threads: 1 }),
      await profile(n, { threads: 1, subgroupSize: 1 }),
    ]);
  const whole = (value: number): string => value.toFixed(0);
  const percent = (share: number): string => `${whole(100 * share)}%`;

  console.log(
    `One problem a workgroup: an iteration on Rosenbrock's function, with subgroups of ${subgroup} and with none\n`,
  );
  printTable(
    ['n', 'Barriers', 'Barriers, no subgroups', 'Workgroup bytes', 'Bytes, no subgroups'],
    rows.map(([, alone, plain], index) =>
      [sizes[index], alone.barriers, plain.barriers, alone.bytes, plain.bytes].map(whole),
    ),
  );
  console.log('Packing: what is issued for one iteration of one problem\n');
  printTable(
    [
      'n',
      'Problems a workgroup',
      'Idle lanes, alone',
      'Packed',
      'Statements, alone',
      'Packed',
      'Barriers, packed',
    ],
    rows.map(([packed, alone], index) => [
      ...[sizes[index], packed.warps].map(whole),
      ...[alone.idle, packed.idle].map(percent),
      ...[alone.statements, packed.statements, packed.barriers].map(whole),
    ]),
  );
  savePlot('gpu-counts', {
    title: 'Barriers for an iteration of a problem',
    x: { label: 'Variables', whole: true },
    y: { label: 'Barriers', log: true },
    series: ['packed', 'alone', 'alone, no subgroups'].map((label, design) => ({
      label,
      style: 'line',
      x: sizes,
      y: rows.map((row) => row[design].barriers),
    })),
  });
}

export async function countTraffic(): Promise<void> {
  const { traffic, watch } = trafficMeter();
  const backend = instrumented({ onDevice: watch });
  const rows: string[][] = [];
  const meter = async (label: string, units: number, work: () => Promise<unknown>): Promise<void> => {
    Object.assign(traffic, { dispatches: 0, bytesUp: 0, bytesDown: 0 });
    await work();
    const counts = [traffic.dispatches, traffic.bytesUp, traffic.bytesDown];
    rows.push([label, ...counts.map((count) => String(Number((count / units).toFixed(1))))]);
  };

  const { definition, batch } = rosenbrock(4);
  const solver = await createSolver(defineProblem(definition), { backend });
  await solver.solve(batch(1000));
  await meter('1,000 solves with n = 4', 1, () => solver.solve(batch(1000)));
  await solver.dispose();

  const device = await backend.open({});
  const executable = await device.compile(opfProgram('f32'));
  for (const buses of [10, 300]) {
    const admm = await admmAfter(0, executable, syntheticGrid({ buses }));
    await meter(`An ADMM iteration on ${buses} buses`, EPOCH, () => runEpoch(admm));
  }
  await device.dispose();
  printTable(['Work', 'Dispatches', 'Bytes up', 'Bytes down'], rows);
}
