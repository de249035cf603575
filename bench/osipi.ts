/** OSIPI's contrast-agent curves on one thread, beside SciPy's `curve_fit` with vectorised models. `PYTHON` names the interpreter. */
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { createFitter, defineModel } from '../api/entries/index.js';
import { bestOf, warmUp } from './support/measure.js';
import { hasOsipi, type OsipiSet, osipiSets } from './support/osipi.js';
import { printTable } from './support/table.js';

function countWithin({ truths }: OsipiSet, found: ArrayLike<number>): number {
  return truths.filter((row, fit) =>
    row.every(({ value, tolerance }, k) => Math.abs(found[fit * row.length + k] - value) <= tolerance),
  ).length;
}

if (hasOsipi) {
  const sets = osipiSets();
  const python = spawnSync(
    process.env.PYTHON ?? 'python3',
    [fileURLToPath(new URL('baseline/osipi.py', import.meta.url))],
    {
      input: JSON.stringify(sets),
      env: { ...process.env, OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1' },
      encoding: 'utf8',
    },
  );
  if (python.status !== 0) console.log(`SciPy did not run: ${python.error?.message ?? python.stderr}`);
  const scipy = (python.status === 0 ? JSON.parse(python.stdout) : []) as {
    milliseconds: number;
    parameters: number[];
  }[];

  const rows = [];
  for (const [k, set] of sets.entries()) {
    const begun = performance.now();
    const fitter = await createFitter(defineModel(set.definition), { backend: 'cpu', threads: 1 });
    const { parameters } = await fitter.fit(set.batch);
    const first = performance.now() - begun;
    await warmUp(500, () => fitter.fit(set.batch));
    const own = await bestOf(20, () => fitter.fit(set.batch));
    const { milliseconds = NaN, parameters: theirs = [] } = scipy[k] ?? {};
    const counts = [set.truths.length, countWithin(set, parameters), countWithin(set, theirs)];
    rows.push([set.name, ...counts, first, own, milliseconds, milliseconds / own]);
    await fitter.dispose();
  }
  printTable(
    [
      'Model',
      'Curves',
      'Within tolerance',
      'With SciPy',
      'First answer, ms',
      'ms',
      "SciPy's ms",
      'Times as fast',
    ],
    rows,
  );
} else console.log('Skipped: ../shared/problems/osipi is not there.');
