import { expect, test } from 'vitest';
import { sharedJson } from '../../support/shared.js';
import { expectClose, fitterFor } from './support.js';

const problems = sharedJson('problems/nist-strd.json');

test.skipIf(!problems)("NIST's 27 regressions are at hand (needs ../shared)", () =>
  expect(problems).toHaveLength(27),
);

test.each(problems ?? [])('NIST $name, from both starts', async (problem) => {
  const { y, ...inputs } = problem.data;
  const fitter = await fitterFor({
    parameters: problem.parameters,
    inputs: Object.keys(inputs),
    formula: problem.model,
  });
  const fits = await fitter.fit(
    { points: y.length, inputs, observed: y, start: [...problem.start1, ...problem.start2] },
    { tolerance: 0, maxIterations: 20_000 },
  );
  for (const fit of [fits.at(0), fits.at(1)]) {
    expect(fit.status).toBe('converged');
    expectClose(fit.parameters, problem.certified, 1e-6);
    if (problem.name === 'Lanczos1') {
      // Its residuals are 1e-13 on data near 1, so f64 holds three digits of them. The errors have four once that factor is taken out.
      expectClose([fit.rss], [problem.certifiedRss], 1e-2);
      const rescaled = fit.standardErrors.map((error) => error * Math.sqrt(problem.certifiedRss / fit.rss));
      expectClose(rescaled, problem.certifiedStdDev, 1e-4);
    } else {
      expectClose([fit.rss], [problem.certifiedRss], 1e-6);
      expectClose(fit.standardErrors, problem.certifiedStdDev, 1e-4);
    }
  }
});
