/**
 * How often a fit reaches the best answer from a poor start, beside SciPy's `curve_fit`. Every other point that we
 * call `converged` must be a strict local minimum by a Hessian from differences. The argument is a seed.
 */
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { createFitter, defineModel } from '../api/entries/index.js';
import { parseSource } from '../language/index.js';
import { commonModels, trialOf } from './support/common-models.js';
import { printTable } from './support/table.js';

const [starts, seed] = [200, Number(process.argv[2] ?? 0)];
const trials = [];
for (const [k, model] of commonModels.entries()) {
  const { name, formula, truth, x } = model;
  const parameters = Object.keys(truth);
  const curve = parseSource(formula, { label: name });
  const { observed, start } = trialOf(
    model,
    x.map((at) => curve({ ...truth, x: at }) as number),
    starts,
    10 * seed + k,
  );
  const fitter = await createFitter(defineModel({ parameters, inputs: ['x'], formula }), { threads: 1 });
  const best = (await fitter.fit({ inputs: { x }, observed, start: truth })).rss[0];
  const fits = [...(await fitter.fit({ points: x.length, inputs: { x }, observed, start }))];
  await fitter.dispose();
  const isBest = (rss: number | null): boolean => rss !== null && rss <= best * (1 + 1e-4);
  const converged = fits.filter(({ status }) => status === 'converged');
  const others = converged.filter(({ rss }) => !isBest(rss)).map((fit) => fit.parameters);
  const rows = fits.map((_, fit) => start.slice(fit * parameters.length, (fit + 1) * parameters.length));
  trials.push({ name, x, observed, starts: rows, others, isBest, ours: converged.length - others.length });
}

const script = fileURLToPath(new URL('baseline/curve_fit_starts.py', import.meta.url));
const python = process.env.PYTHON ?? '/usr/bin/python3';
const theirs = JSON.parse(
  execFileSync(python, [script], { input: JSON.stringify(trials), encoding: 'utf8' }),
) as {
  rss: (number | null)[];
  bends: number[];
}[];
const counts = trials.map(({ ours, others, isBest }, k) => [
  ours,
  others.length,
  theirs[k].bends.filter((bend) => !(bend > 0)).length,
  starts - ours - others.length,
  theirs[k].rss.filter(isBest).length,
]);
const totals = counts[0].map((_, column) => counts.reduce((sum, row) => sum + row[column], 0));
printTable(
  [
    'Model',
    'Best fit',
    'Other minimum',
    'Of those, saddle or plateau',
    'Another status',
    "curve_fit's best fit",
  ],
  [...trials.map(({ name }, k) => [name, ...counts[k].map(String)]), ['All', ...totals.map(String)]],
);
if (totals[2] > 0) process.exitCode = 1;
