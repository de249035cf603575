import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { models } from '../../../api/entries/index.js';
import { expectClose, fitterFor } from './support.js';

export const hardFits = JSON.parse(readFileSync(new URL('hard-fits.json', import.meta.url), 'utf8'));

export async function checkHardFit({ name, model, parameters, inputs, observed, start, best }, options) {
  const fitter = await fitterFor(
    models[model] ?? { parameters, inputs: Object.keys(inputs), formula: model },
    options,
  );
  const fit = (await fitter.fit({ inputs, observed, start })).at(0);
  // Its terms are 1e12, so f64 holds only three digits of its residuals.
  if (name === 'epoch-quad-1h')
    return expect([fit.status, fit.message]).toEqual(['stalled', expect.stringMatching(/centre the inputs/)]);
  expect(fit.status).toBe('converged');
  expectClose([fit.rss], [best.rss], 1e-4);
  expectClose(fit.standardErrors, best.standardErrors, 1e-2);
  expect(fit.iterations).toBeLessThan(80);
}
