/** 100,000 Gaussian spots of 5 × 5 pixels: whole `fit` calls, standard errors included, beside ml-levenberg-marquardt. */
import { levenbergMarquardt } from 'ml-levenberg-marquardt';
import { createFitter, type Fits, models } from '../api/entries/index.js';
import { mean, takeTurns } from './support/measure.js';
import { pixels, spot, spots } from './support/spots.js';
import { printTable } from './support/table.js';

const count = Number(process.argv[2] ?? 100_000);
const { inputs, observed, start } = spots(count);

/** Everything runs on one thread, so CPU time is fair, and other work on the machine disturbs it least. */
async function busyTime(work: () => unknown): Promise<number> {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

const rivalRss = new Float64Array(count);
function runRival(first: number, end: number): void {
  for (let k = first; k < end; k++) {
    const data = { x: pixels, y: observed.subarray(25 * k, 25 * k + 25) };
    const options = { initialValues: start, maxIterations: 8, damping: 1e-3, gradientDifference: 1e-6 };
    rivalRss[k] = levenbergMarquardt(data, spot, options).parameterError;
  }
}

const batch = { inputs, observed };
/** The default tolerance is 1e-6. Every row must end as low as the rival. */
const settings = [
  { precision: 'f64', tolerance: 1e-6, start },
  { precision: 'f64', tolerance: 1e-6, start: undefined },
  { precision: 'f64', tolerance: 1e-5, start },
  { precision: 'f32', tolerance: 1e-6, start },
] as const;
const fitters = await Promise.all(
  settings.map(({ precision }) => createFitter(models.gaussian2d, { backend: 'cpu', threads: 1, precision })),
);
const runOurs = (k: number): Promise<Fits> =>
  fitters[k].fit({ ...batch, start: settings[k].start }, { tolerance: settings[k].tolerance });

// The rival fits every spot once, a tenth in each round, and is credited with its fastest tenth, which is fully warmed up.
const rounds = 10;
let round = 0;
const [rival, ...times] = await takeTurns(rounds, [
  async () =>
    rounds *
    (await busyTime(() =>
      runRival(Math.floor((round * count) / rounds), Math.floor((++round * count) / rounds)),
    )),
  ...settings.map((_, k) => () => busyTime(() => runOurs(k))),
]);

const rows: (string | number)[][] = [
  ['ml-levenberg-marquardt', (1000 * rival) / count, 1, mean(rivalRss).toFixed(6), 8, ''],
];
for (const [k, fitter] of fitters.entries()) {
  const fits = await runOurs(k);
  const { precision, tolerance } = settings[k];
  const converged = count - fits.failed.length;
  const slack = precision === 'f64' ? 1e-9 : 1e-4;
  if (converged < count || fits.rss.some((rss, fit) => rss > rivalRss[fit] * (1 + slack)))
    process.exitCode = 1;
  rows.push([
    `warptron, ${precision}, tolerance ${tolerance.toExponential()}${settings[k].start ? '' : ', from its own guess'}`,
    (1000 * times[k]) / count,
    rival / times[k],
    mean(fits.rss).toFixed(6),
    mean(fits.iterations),
    String(converged),
  ]);
  await fitter.dispose();
}
printTable(['Fitter', 'µs a fit', 'Times as fast', 'Mean rss', 'Iterations', 'Converged'], rows);
console.log(
  process.exitCode
    ? "FAILED: a fit did not converge, or ended above the rival's residual."
    : "No fit ended above the rival's residual.",
);
