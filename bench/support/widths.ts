/** The widths of vector that this machine has, side by side on fits and on power flow. All on one thread, in f64. */
import { createFitter, models } from '../../api/entries/index.js';
import { syntheticGrid } from '../../api/entries/opf.js';
import { cpuBackend } from '../../backends/cpu/index.js';
import { machineCodeHost } from '../../backends/cpu/node-machine-code.js';
import type { Instructions } from '../../core/backend.js';
import { opfProgram } from '../../problems/acopf/kernels/program.js';
import { admmAfter, EPOCH, runEpoch } from './admm.js';
import { publishedGrids } from './grids.js';
import { settledBestOf, mean, takeTurns, timed, warmUp } from './measure.js';
import { compileCeres, spots } from './spots.js';
import { printTable } from './table.js';

/** The narrowest first. */
export const widths: readonly Instructions[] = [
  'wasm',
  ...(machineCodeHost?.support().sets.toReversed() ?? []),
];
export const widthNames: readonly string[] = widths.map(
  (width) => ({ wasm: 'Wasm', avx2: 'AVX2', avx512: 'AVX-512' })[width],
);

/** Whole `fit` calls, standard errors included, beside Ceres, which finds none. */
export async function compareOnSpots(): Promise<void> {
  const count = 100_000;
  const [batch, ceres] = [spots(count), compileCeres()];
  const fitters = await Promise.all(
    widths.map((instructions) =>
      createFitter(models.gaussian2d, { backend: 'cpu', threads: 1, instructions }),
    ),
  );
  for (const fitter of fitters) await warmUp(500, () => fitter.fit(batch));
  let peerRss = NaN;
  const runPeer = (): number => {
    const { ms = NaN, meanRss = NaN } = ceres?.(batch) ?? {};
    peerRss = meanRss;
    return ms;
  };
  const [peer, ...times] = await takeTurns(4, [
    runPeer,
    ...fitters.map((fitter) => () => settledBestOf(3, () => fitter.fit(batch))),
  ]);
  const row = (name: string, ms: number, rss: number): (string | number)[] => [
    name,
    (1000 * ms) / count,
    peer / ms,
    times[0] / ms,
    rss.toFixed(6),
  ];
  const rows = ceres ? [row('Ceres TinySolver', peer, peerRss)] : [];
  for (const [k, fitter] of fitters.entries()) {
    rows.push(row(widthNames[k], times[k], mean((await fitter.fit(batch)).rss)));
    await fitter.dispose();
  }
  printTable(['Gaussian spots', 'µs a fit', '× Ceres', '× Wasm', 'Mean rss'], rows);
  if (!ceres) console.log('Skipped Ceres: it needs c++ and the package libceres-dev.\n');
}

/** Whole iterations, with their share of acceleration, residuals and new penalties. Every width does the same ones. */
export async function compareOnAdmm(): Promise<void> {
  const published = publishedGrids().find(({ name }) => name === 'case13659pegase');
  const grid = published?.read() ?? syntheticGrid({ buses: 13_659, branches: 20_467 });
  const devices = await Promise.all(
    widths.map((instructions) => cpuBackend.open({ threads: 1, instructions })),
  );
  const rivals: (() => Promise<number>)[] = [];
  for (const device of devices) {
    const admm = await admmAfter(3, await device.compile(opfProgram('f64')), grid);
    rivals.push(async () => (await timed(() => runEpoch(admm))) / EPOCH);
  }
  const times = await takeTurns(6, rivals);
  printTable(
    [`ADMM on ${published?.name ?? 'a synthetic grid'}`, 'ms an iteration', '× Wasm'],
    times.map((ms, k) => [widthNames[k], ms, times[0] / ms]),
  );
  await Promise.all(devices.map((device) => device.dispose()));
}
